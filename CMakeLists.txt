cmake_minimum_required(VERSION 3.21)

file(STRINGS Cargo.toml version_line REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" cargo_version "${version_line}")
project(fisvdd VERSION ${cargo_version} LANGUAGES C DESCRIPTION "Online anomaly detection for machine sensors")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS Cargo.toml include/fisvdd.h)

option(FISVDD_BUILD_CLI "Build and install the fisvdd program" OFF)
option(FISVDD_BUILD_TESTS "Build the C and C++ tests" OFF)
option(FISVDD_LEGACY "Open detectors that were saved by releases 0.1 to 0.3" ON)
option(FISVDD_INSTALL "Generate the install rules" ${PROJECT_IS_TOP_LEVEL})
set(FISVDD_RUST_TARGET "" CACHE STRING "Rust target triple, for a cross build")

include(cmake/Toolchain.cmake)
include(cmake/Cargo.cmake)
include(cmake/fisvddTargets.cmake)
fisvdd_import_targets(
  GLOBAL
  STATIC_ONLY ${is_static_only}
  SHARED "${stage}/${shared_file}"
  SONAME "${soname_reference}"
  IMPORT_LIBRARY "${stage}/${import_file}"
  STATIC "${stage}/${static_file}"
  SYSTEM_LIBRARIES ${system_libraries}
  INCLUDES "${PROJECT_SOURCE_DIR}/include" "${PROJECT_SOURCE_DIR}/bindings/cpp")
add_dependencies(fisvdd::fisvdd fisvdd_build)
add_dependencies(fisvdd::static fisvdd_build)

if(FISVDD_INSTALL)
  include(cmake/Install.cmake)
endif()

if(FISVDD_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests/c)
endif()
