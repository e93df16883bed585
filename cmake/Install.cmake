# The install rules: headers, libraries, a relocatable CMake package, pkg-config files and CPack.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(FILES include/fisvdd.h bindings/cpp/fisvdd.hpp DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(FILES LICENSE-APACHE LICENSE-MIT DESTINATION "${CMAKE_INSTALL_DATAROOTDIR}/doc/fisvdd")
install(FILES "${stage}/${static_file}" ${shared_links} DESTINATION "${CMAKE_INSTALL_LIBDIR}")
set(shared_folder "${CMAKE_INSTALL_LIBDIR}")
if(WIN32)
  set(shared_folder "${CMAKE_INSTALL_BINDIR}")
  install(FILES "${stage}/${import_file}" DESTINATION "${CMAKE_INSTALL_LIBDIR}")
endif()
install(PROGRAMS "${stage}/${shared_file}" DESTINATION "${shared_folder}")
if(FISVDD_BUILD_CLI)
  install(PROGRAMS "${program}" DESTINATION "${CMAKE_INSTALL_BINDIR}")
endif()

set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/fisvdd")
set(generated "${PROJECT_BINARY_DIR}/package")
configure_package_config_file(cmake/fisvddConfig.cmake.in "${generated}/fisvddConfig.cmake"
  INSTALL_DESTINATION "${package_folder}"
  PATH_VARS shared_folder CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file("${generated}/fisvddConfigVersion.cmake" COMPATIBILITY AnyNewerVersion)
install(FILES "${generated}/fisvddConfig.cmake" "${generated}/fisvddConfigVersion.cmake" cmake/fisvddTargets.cmake
        DESTINATION "${package_folder}")

# Paths are relative to the .pc file, so that the prefix can move.
set(pc_prefix "${CMAKE_INSTALL_PREFIX}")
if(NOT IS_ABSOLUTE "${CMAKE_INSTALL_LIBDIR}")
  string(REGEX REPLACE "[^/]+" ".." up_to_prefix "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
  set(pc_prefix "\${pcfiledir}/${up_to_prefix}")
endif()
cmake_path(APPEND pc_libdir "\${prefix}" "${CMAKE_INSTALL_LIBDIR}")
cmake_path(APPEND pc_includedir "\${prefix}" "${CMAKE_INSTALL_INCLUDEDIR}")
list(JOIN system_libraries " " pc_system_libraries)

function(fisvdd_install_pc pc_name pc_libs)
  configure_file(cmake/fisvdd.pc.in "${generated}/${pc_name}.pc" @ONLY)
  install(FILES "${generated}/${pc_name}.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
endfunction()
if(MSVC)
  fisvdd_install_pc(fisvdd "-L\${libdir} -lfisvdd.dll")
else()
  fisvdd_install_pc(fisvdd "-L\${libdir} -lfisvdd")
endif()
# With both libraries in one folder -lfisvdd always finds the shared one, even under --static.
fisvdd_install_pc(fisvdd-static "\${libdir}/${static_file} ${pc_system_libraries}")

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  if(WIN32)
    set(CPACK_GENERATOR ZIP)
  endif()
  set(CPACK_PACKAGE_FILE_NAME "fisvdd-${PROJECT_VERSION}-${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR}")
  include(CPack)
endif()
