cmake_minimum_required(VERSION 3.16)
project(flag_faults LANGUAGES C)

find_package(fisvdd 0.1 REQUIRED)
set(FISVDD_TARGET fisvdd::fisvdd CACHE STRING "fisvdd::fisvdd or fisvdd::static")

add_executable(flag_faults flag_faults.c table.c)
target_link_libraries(flag_faults PRIVATE ${FISVDD_TARGET} $<$<NOT:$<C_COMPILER_ID:MSVC>>:m>)
