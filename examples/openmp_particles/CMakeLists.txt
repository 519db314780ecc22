cmake_minimum_required(VERSION 3.16)
project(particles CXX)

# After an install, find_package(rund_bitgen REQUIRED) takes the place of this line.
add_subdirectory(../../csrc rund_bitgen)
find_package(OpenMP REQUIRED)

add_executable(particles particles.cpp)
target_compile_features(particles PRIVATE cxx_std_17)
target_link_libraries(particles PRIVATE rund_bitgen::rund_bitgen OpenMP::OpenMP_CXX)
