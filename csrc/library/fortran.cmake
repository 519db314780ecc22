# The target rund_bitgen::fortran. A Fortran module must be compiled by the compiler that uses it,
# so this is built in the user's project, even when the library is installed.
if(CMAKE_Fortran_COMPILER_LOADED AND NOT TARGET rund_bitgen_fortran)
    add_library(rund_bitgen_fortran STATIC EXCLUDE_FROM_ALL "${rund_bitgen_FORTRAN_MODULE}")
    add_library(rund_bitgen::fortran ALIAS rund_bitgen_fortran)
    set_target_properties(rund_bitgen_fortran PROPERTIES POSITION_INDEPENDENT_CODE ON
        Fortran_MODULE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/rund_bitgen_modules")
    file(MAKE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/rund_bitgen_modules")
    target_include_directories(rund_bitgen_fortran
        PUBLIC "${CMAKE_CURRENT_BINARY_DIR}/rund_bitgen_modules")
    target_link_libraries(rund_bitgen_fortran PUBLIC rund_bitgen::rund_bitgen)
endif()
