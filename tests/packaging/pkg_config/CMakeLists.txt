cmake_minimum_required(VERSION 3.16)
project(pkg_config LANGUAGES C)

find_package(PkgConfig REQUIRED)
pkg_check_modules(shared REQUIRED IMPORTED_TARGET fisvdd)
pkg_check_modules(static REQUIRED IMPORTED_TARGET fisvdd-static)

set(example "${PROJECT_SOURCE_DIR}/../../../examples/c")
foreach(linkage shared static)
  add_executable(uses_${linkage} "${example}/flag_faults.c" "${example}/table.c")
  target_link_libraries(uses_${linkage} PRIVATE PkgConfig::${linkage} m)
endforeach()
