cmake_minimum_required(VERSION 3.16)
project(fisvdd_test LANGUAGES C CXX)

find_package(fisvdd 0.1 REQUIRED CONFIG)

add_executable(from_c from_c.c)
add_executable(from_cpp from_cpp.cpp)
target_compile_features(from_cpp PRIVATE cxx_std_17)
foreach(program from_c from_cpp)
  target_link_libraries(${program} PRIVATE fisvdd::fisvdd)
endforeach()
