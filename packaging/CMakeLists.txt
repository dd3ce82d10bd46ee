# What 'cmake --install' and CPack deliver.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(ABI_VERSION 0)
set(PACKAGE_FOLDER ${CMAKE_INSTALL_LIBDIR}/cmake/vet266)
get_target_property(OBJECTS vet266_static SOURCES)

add_library(vet266_shared SHARED ${OBJECTS})
target_link_libraries(vet266_shared PRIVATE PkgConfig::MD Threads::Threads)
set_target_properties(vet266_shared PROPERTIES EXPORT_NAME vet266 VERSION ${PROJECT_VERSION} SOVERSION ${ABI_VERSION})

# The static library is one object in which only the public names are global, so that none clashes with a user's.
add_custom_command(OUTPUT vet266.o
    COMMAND ${CMAKE_LINKER} -r -o vet266.o --whole-archive $<TARGET_FILE:vet266_static>
    COMMAND ${CMAKE_OBJCOPY} --localize-hidden vet266.o
    DEPENDS vet266_static COMMENT "Linking the static library's object" VERBATIM)
add_library(vet266_archive STATIC ${CMAKE_CURRENT_BINARY_DIR}/vet266.o)
target_link_libraries(vet266_archive INTERFACE ${MD_LIBRARIES} Threads::Threads)
set_target_properties(vet266_archive PROPERTIES EXPORT_NAME static)

set_target_properties(vet266_shared vet266_archive PROPERTIES OUTPUT_NAME vet266 LINKER_LANGUAGE C
    ARCHIVE_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR} LIBRARY_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR})
install(TARGETS vet266)
install(TARGETS vet266_shared vet266_archive EXPORT vet266 INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY ../decoder/include/ TYPE INCLUDE)

install(EXPORT vet266 NAMESPACE vet266:: FILE vet266-targets.cmake DESTINATION ${PACKAGE_FOLDER})
write_basic_package_version_file(vet266-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES vet266-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/vet266-config-version.cmake DESTINATION ${PACKAGE_FOLDER})

# Paths count from the file itself, because the prefix may be chosen as late as 'cmake --install --prefix'.
file(RELATIVE_PATH INCLUDE_FROM_LIB ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(vet266.pc.in vet266.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/vet266.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# cli/conform.c looks for the suites at this place beside the program, and they for their streams as in the source tree.
set(DATA_FOLDER ${CMAKE_INSTALL_BINDIR}/../share/vet266)
cmake_path(NORMAL_PATH DATA_FOLDER)
install(DIRECTORY ../conformance/suites DESTINATION ${DATA_FOLDER}/conformance)
install(FILES ../conformance/suite.schema.json DESTINATION ${DATA_FOLDER}/conformance)
install(DIRECTORY ../corpus DESTINATION ${DATA_FOLDER} REGEX "/corpus/fuzz$" EXCLUDE)

install(FILES ../README.md ../SECURITY.md TYPE DOC OPTIONAL)
install(FILES ../LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY ../docs ../examples TYPE DOC)
if(NOT CMAKE_CROSSCOMPILING)
    add_custom_command(OUTPUT vet266.1 COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/manual $<TARGET_FILE:vet266> vet266.1
        DEPENDS vet266 manual COMMENT "Building the manual page" VERBATIM)
    add_custom_target(manual_page ALL DEPENDS vet266.1)
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/vet266.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The vet266 authors")
set(CPACK_PACKAGE_DESCRIPTION "The vet266 program with its conformance suites, and libvet266 with its header.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION video)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS libmd-dev)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
include(CPack)
