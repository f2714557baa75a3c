# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(t2mimo-example LANGUAGES CXX C)

find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks)
find_package(gnuradio-t2mimo 0.1 REQUIRED)

add_executable(loopback loopback.cc)
target_link_libraries(loopback gnuradio::gnuradio-t2mimo gnuradio::gnuradio-blocks)
