# cmake -S . -B folder -DCMAKE_PREFIX_PATH=prefix && cmake --build folder
cmake_minimum_required(VERSION 3.16)
project(slepcgamma_tutorial C)

find_package(slepcgamma 0.1 REQUIRED)
add_executable(first_solve first_solve.c)
target_link_libraries(first_solve PRIVATE slepcgamma::slepcgamma)
