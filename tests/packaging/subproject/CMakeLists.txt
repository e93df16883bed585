cmake_minimum_required(VERSION 3.21)
project(subproject LANGUAGES C CXX)

set(root "${PROJECT_SOURCE_DIR}/../../..")
if(GIT_URL)
  include(FetchContent)
  FetchContent_Declare(fisvdd GIT_REPOSITORY "${GIT_URL}" GIT_TAG main)
  FetchContent_MakeAvailable(fisvdd)
else()
  add_subdirectory("${root}" fisvdd EXCLUDE_FROM_ALL)
endif()
if(TARGET test_basics)
  message(FATAL_ERROR "A subproject should not build its tests.")
endif()

add_executable(uses_shared "${root}/examples/c/flag_faults.c" "${root}/examples/c/table.c")
target_link_libraries(uses_shared PRIVATE fisvdd::fisvdd m)

add_executable(uses_static "${root}/examples/cpp/monitor.cpp")
target_compile_features(uses_static PRIVATE cxx_std_17)
target_link_libraries(uses_static PRIVATE fisvdd::static)

# As docs/integrating.md says to.
install(TARGETS uses_shared DESTINATION bin)
install(IMPORTED_RUNTIME_ARTIFACTS fisvdd::fisvdd LIBRARY DESTINATION lib)
set_target_properties(uses_shared PROPERTIES INSTALL_RPATH "$ORIGIN/../lib")
