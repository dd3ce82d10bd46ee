pkg_check_modules(MD REQUIRED IMPORTED_TARGET GLOBAL libmd>=1.0.0)

add_library(vet266_internals INTERFACE)
target_include_directories(vet266_internals INTERFACE ${CMAKE_CURRENT_SOURCE_DIR} include)
target_link_libraries(vet266_internals INTERFACE PkgConfig::MD Threads::Threads)

set(AVX2_FLAGS -mavx2 -mbmi -mbmi2 -mlzcnt -mmovbe)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND CMAKE_SIZEOF_VOID_P EQUAL 8 AND VET266_AVX2)
    set(HAVE_AVX2 ON)
    target_compile_definitions(vet266_internals INTERFACE HAVE_AVX2)
endif()
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64|ARM64)$" AND VET266_NEON)
    set(HAVE_NEON ON)
    target_compile_definitions(vet266_internals INTERFACE HAVE_NEON)
endif()

# add_part(NAME SOURCES...) compiles one part of the library.
function(add_part name)
    add_library(${name} OBJECT ${ARGN})
    target_link_libraries(${name} PRIVATE vet266_internals vet266_strict)
    set(PARTS ${PARTS} $<TARGET_OBJECTS:${name}> PARENT_SCOPE)
endfunction()

# The files that read bins are compiled once for each source of bins; see slice/bins.h.
set(SYNTAX bins slice_data filter_choices coding_tree coding_unit intra_syntax inter_syntax palette_table
    palette_samples transform_unit residual residual_ts)
list(TRANSFORM SYNTAX REPLACE ".+" "${CMAKE_CURRENT_SOURCE_DIR}/slice/\\0.c")
file(GLOB CORE CONFIGURE_DEPENDS */*.c)
file(GLOB KERNELS CONFIGURE_DEPENDS dsp/*.c)
list(REMOVE_ITEM CORE ${SYNTAX} ${KERNELS})

# GCC would pack neighbouring fields that were just written one by one into vectors, and wait for memory each time.
file(GLOB SCALAR CONFIGURE_DEPENDS slice/*.c recon/*.c filter/*.c)
set_source_files_properties(${SCALAR} PROPERTIES COMPILE_OPTIONS $<$<C_COMPILER_ID:GNU>:-fno-tree-slp-vectorize>)

add_part(vet266_dsp ${KERNELS})
if(HAVE_AVX2)
    file(GLOB X86 CONFIGURE_DEPENDS dsp/x86/*.c)
    add_part(vet266_avx2 ${X86})
    target_compile_options(vet266_avx2 PRIVATE ${AVX2_FLAGS})
endif()
if(HAVE_AVX2 AND VET266_AVX512)
    target_compile_definitions(vet266_internals INTERFACE HAVE_AVX512)
    file(GLOB AVX512 CONFIGURE_DEPENDS dsp/x86/avx512/*.c)
    set(AVX512_FLAGS -mavx512f -mavx512cd -mavx512bw -mavx512dq -mavx512vl -mavx512vbmi -mavx512vbmi2 -mavx512vnni)
    if(VET266_EMULATE_AVX512)
        target_compile_definitions(vet266_dsp PRIVATE EMULATED_AVX512)
        list(APPEND AVX512 ../tests/emulation/avx512.c)
        set(AVX512_FLAGS -Wno-psabi -include ${PROJECT_SOURCE_DIR}/tests/emulation/avx512.h)
    endif()
    add_part(vet266_avx512 ${AVX512})
    target_compile_options(vet266_avx512 PRIVATE ${AVX2_FLAGS} ${AVX512_FLAGS})
endif()
if(HAVE_NEON)
    file(GLOB ARM CONFIGURE_DEPENDS dsp/arm/*.c)
    add_part(vet266_neon ${ARM})
    # GCC would move loads so far ahead in the unrolled loops that it ran out of registers.
    target_compile_options(vet266_neon PRIVATE $<$<C_COMPILER_ID:GNU>:-fno-schedule-insns>)
endif()

# The kernels alone, whose tests then take little time to build for another processor.
add_library(vet266_kernels STATIC EXCLUDE_FROM_ALL ${PARTS})

add_part(vet266_core ${CORE})
target_compile_definitions(vet266_core PRIVATE VET266_VERSION="${PROJECT_VERSION}")
add_part(vet266_syntax_plain ${SYNTAX})
target_compile_definitions(vet266_syntax_plain PRIVATE PARSER_VARIANT=plain)
add_part(vet266_syntax_open ${SYNTAX})
target_compile_definitions(vet266_syntax_open PRIVATE PARSER_VARIANT=open OPEN_BINS)
if(HAVE_AVX2)
    add_part(vet266_syntax_bmi2 ${SYNTAX})
    target_compile_definitions(vet266_syntax_bmi2 PRIVATE PARSER_VARIANT=bmi2)
    target_compile_options(vet266_syntax_bmi2 PRIVATE ${AVX2_FLAGS})
endif()

# For the program, and for the writer, tests and fuzz targets, which reach inside it through vet266_internals.
# packaging/ makes the libraries that are installed.
add_library(vet266_static STATIC ${PARTS})
target_include_directories(vet266_static PUBLIC include)
target_link_libraries(vet266_static PUBLIC PkgConfig::MD Threads::Threads)
publish_headers(vet266_static ${CMAKE_CURRENT_SOURCE_DIR}/common)
