# The C library, without Python. See docs/compiled.md.
cmake_minimum_required(VERSION 3.16)
project(rund_bitgen VERSION 0.6.0 LANGUAGES C)

# setup.py reads the same list.
file(STRINGS library/sources.txt sources)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS library/sources.txt)
add_library(rund_bitgen STATIC ${sources})
add_library(rund_bitgen::rund_bitgen ALIAS rund_bitgen)

include(GNUInstallDirs)
target_include_directories(rund_bitgen
    PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
    PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(rund_bitgen PRIVATE RUND_CORE)
# The header needs these. A project that has no C++ compiler could not be asked for the second.
target_compile_features(rund_bitgen
    INTERFACE $<$<BOOL:$<C_COMPILER_ID>>:c_std_11> $<$<BOOL:$<CXX_COMPILER_ID>>:cxx_std_17>)
if(UNIX)
    target_link_libraries(rund_bitgen PUBLIC m)
endif()

# Link-time optimisation could compile the samplers again with the user's options.
set_target_properties(rund_bitgen PROPERTIES
    C_STANDARD 11 C_STANDARD_REQUIRED ON POSITION_INDEPENDENT_CODE ON UNITY_BUILD OFF
    C_VISIBILITY_PRESET hidden
    INTERPROCEDURAL_OPTIMIZATION OFF INTERPROCEDURAL_OPTIMIZATION_RELEASE OFF
    INTERPROCEDURAL_OPTIMIZATION_RELWITHDEBINFO OFF)

# These come after the user's options, and overrule any that would change a value.
set(arithmetic -O3 -fno-fast-math -ffp-contract=off -fno-math-errno -fno-lto)
if(NOT MSVC)
    target_compile_options(rund_bitgen PRIVATE ${arithmetic} -fno-tree-slp-vectorize
        $<$<C_COMPILER_ID:GNU>:-fno-single-precision-constant>)
elseif(CMAKE_C_COMPILER_ID MATCHES "Clang")
    list(TRANSFORM arithmetic PREPEND /clang:)
    target_compile_options(rund_bitgen PRIVATE ${arithmetic})
else()
    target_compile_options(rund_bitgen PRIVATE /fp:strict /GL-)
endif()

set(rund_bitgen_FORTRAN_MODULE ${CMAKE_CURRENT_SOURCE_DIR}/include/rund_bitgen.f90 CACHE INTERNAL "")
include(library/fortran.cmake)

include(CMakePackageConfigHelpers)
set(package ${CMAKE_INSTALL_LIBDIR}/cmake/rund_bitgen)
configure_package_config_file(library/rund_bitgenConfig.cmake.in rund_bitgenConfig.cmake
    INSTALL_DESTINATION ${package} PATH_VARS CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(rund_bitgenConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS rund_bitgen EXPORT rund_bitgenTargets ARCHIVE DESTINATION ${CMAKE_INSTALL_LIBDIR})
install(EXPORT rund_bitgenTargets NAMESPACE rund_bitgen:: DESTINATION ${package})
install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES ../NOTICE.txt DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/rund_bitgen)
install(FILES library/fortran.cmake ${CMAKE_CURRENT_BINARY_DIR}/rund_bitgenConfig.cmake
              ${CMAKE_CURRENT_BINARY_DIR}/rund_bitgenConfigVersion.cmake DESTINATION ${package})
