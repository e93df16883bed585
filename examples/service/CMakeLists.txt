cmake_minimum_required(VERSION 3.16)
project(service LANGUAGES C CXX)

find_package(fisvdd 0.4 REQUIRED)
find_package(Threads REQUIRED)
set(FISVDD_TARGET fisvdd::fisvdd CACHE STRING "fisvdd::fisvdd or fisvdd::static")

add_executable(service-c service.c)
add_executable(service-cpp service.cpp)
target_compile_features(service-cpp PRIVATE cxx_std_17)
target_link_libraries(service-c PRIVATE ${FISVDD_TARGET} Threads::Threads m)
target_link_libraries(service-cpp PRIVATE ${FISVDD_TARGET} Threads::Threads)
