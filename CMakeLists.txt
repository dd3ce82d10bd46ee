cmake_minimum_required(VERSION 3.25)
project(vet266 VERSION 0.2.0 LANGUAGES C DESCRIPTION "An H.266/VVC decoder that checks what it decodes")

set(VET266_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")
option(VET266_AVX2 "Build the AVX2 kernels on x86-64" ON)
option(VET266_AVX512 "Build the AVX-512 kernels too" ON)
option(VET266_NEON "Build the NEON kernels on AArch64" ON)
option(VET266_EMULATE_AVX512 "Run the AVX-512 kernels through SIMDe, to test them where the processor has only AVX2" OFF)
set(VET266_FUZZ "" CACHE STRING "The library or flag that links a fuzzing engine; fuzz/build sets it")
option(VET266_WERROR "Treat warnings in the source as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR})
add_compile_definitions(_GNU_SOURCE _FILE_OFFSET_BITS=64)
add_compile_options(-Wall -Wextra -Werror=unused-result)
if(VET266_SANITIZE)
    add_compile_options(-fsanitize=${VET266_SANITIZE} -fno-sanitize-recover=all -O1 -g -fno-omit-frame-pointer)
    add_link_options(-fsanitize=${VET266_SANITIZE})
    add_compile_definitions(SANITIZED)
endif()

# The warnings that the source is held to; tests and fuzz targets are not.
add_library(vet266_strict INTERFACE)
target_compile_options(vet266_strict INTERFACE -Wconversion -Wsign-conversion -Wshadow -Wvla -Wcast-qual
    -Wstrict-prototypes -Wmissing-prototypes -Wdouble-promotion $<$<BOOL:${VET266_WERROR}>:-Werror>)

# publish_headers(TARGET FOLDER) lets TARGET, and those that link it, include "NAME/x.h", where NAME is the last part of
# FOLDER. The root of the source tree is on no include path, so an include in the wrong direction does not compile.
function(publish_headers target folder)
    get_filename_component(name ${folder} NAME)
    set(root ${PROJECT_BINARY_DIR}/headers/${name})
    file(MAKE_DIRECTORY ${root})
    file(CREATE_LINK ${folder} ${root}/${name} SYMBOLIC)
    target_include_directories(${target} PUBLIC ${root})
endfunction()

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
add_subdirectory(decoder)

pkg_check_modules(CJSON REQUIRED IMPORTED_TARGET libcjson>=1.7.13)
pkg_check_modules(PNG REQUIRED IMPORTED_TARGET libpng>=1.6.0)
pkg_check_modules(ZIP REQUIRED IMPORTED_TARGET libzip>=1.0)
add_subdirectory(media)
add_subdirectory(spec-trace)
add_subdirectory(conformance)
add_subdirectory(cli)

add_subdirectory(packaging)

enable_testing()
add_custom_target(tests)
add_subdirectory(tests)
add_subdirectory(fuzz)
add_subdirectory(bench)
