# What `cmake --install` puts in place for find_package(cophase).
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/cophase)
install(TARGETS cophase EXPORT cophase-targets)
install(DIRECTORY cpp/include/cophase TYPE INCLUDE)
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/cophase)
install(EXPORT cophase-targets NAMESPACE cophase:: DESTINATION ${package_dir})

configure_file(cpp/cmake/cophase-config.cmake.in cophase-config.cmake @ONLY)
write_basic_package_version_file(cophase-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/cophase-config.cmake
              ${PROJECT_BINARY_DIR}/cophase-config-version.cmake
        DESTINATION ${package_dir})
