# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(gr-t2mimo VERSION 0.2.0 LANGUAGES CXX C
    DESCRIPTION "DVB-T2 and two-antenna MIMO for GNU Radio")

option(T2MIMO_CORE_ONLY "Build the signal processing alone, without GNU Radio or Python" OFF)
option(T2MIMO_WERROR "Treat warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-Wall -Wextra $<$<BOOL:${T2MIMO_WERROR}>:-Werror>)

if(NOT T2MIMO_CORE_ONLY)
    include(cmake/LocateGnuradio.cmake)
endif()
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(HIGHWAY REQUIRED IMPORTED_TARGET libhwy)
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3f)

add_subdirectory(lib)
if(T2MIMO_CORE_ONLY)
    add_subdirectory(tests/native)
else()
    add_subdirectory(python/t2mimo)
    include(cmake/Install.cmake)
endif()
