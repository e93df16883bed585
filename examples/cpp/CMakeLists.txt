cmake_minimum_required(VERSION 3.16)
project(monitor LANGUAGES CXX)

find_package(fisvdd 0.2 REQUIRED)
set(FISVDD_TARGET fisvdd::fisvdd CACHE STRING "fisvdd::fisvdd or fisvdd::static")

add_executable(monitor monitor.cpp)
target_compile_features(monitor PRIVATE cxx_std_17)
target_link_libraries(monitor PRIVATE ${FISVDD_TARGET})
