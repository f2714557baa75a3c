# SPDX-License-Identifier: GPL-3.0-or-later
# What `cmake --install` puts into a prefix, and pip into a wheel.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

if(SKBUILD)
    set(package_dir gnuradio/t2mimo)
    set(library_dir ${package_dir})
    set(script_dir ${SKBUILD_SCRIPTS_DIR})
    set(data_dir ${SKBUILD_DATA_DIR}/share)
else()
    if(NOT GR_PYTHON_DIR)
        execute_process(
            COMMAND ${PYTHON_EXECUTABLE} ${CMAKE_CURRENT_LIST_DIR}/python_dir.py
                ${CMAKE_INSTALL_PREFIX}
            OUTPUT_VARIABLE GR_PYTHON_DIR OUTPUT_STRIP_TRAILING_WHITESPACE)
    endif()
    set(package_dir ${GR_PYTHON_DIR}/gnuradio/t2mimo)
    set(library_dir ${CMAKE_INSTALL_LIBDIR})
    set(script_dir ${CMAKE_INSTALL_BINDIR})
    set(data_dir ${CMAKE_INSTALL_DATADIR})
endif()

# Libraries are found without LD_LIBRARY_PATH or ldconfig, in any prefix.
get_filename_component(from ${package_dir} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
get_filename_component(to ${library_dir} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH way_to_library ${from} ${to})
set_target_properties(_native PROPERTIES INSTALL_RPATH $ORIGIN/${way_to_library})
set_target_properties(_native gnuradio-t2mimo PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

install(TARGETS _native DESTINATION ${package_dir})
install(TARGETS gnuradio-t2mimo EXPORT t2mimo DESTINATION ${library_dir})
install(DIRECTORY python/t2mimo/ DESTINATION ${package_dir}
    REGEX "/(bindings|__pycache__|CMakeLists.txt)$" EXCLUDE)
install(DIRECTORY grc/ DESTINATION ${data_dir}/gnuradio/grc/blocks FILES_MATCHING PATTERN *.yml)
install(DIRECTORY examples/ DESTINATION ${data_dir}/gnuradio/examples/t2mimo
    FILES_MATCHING REGEX "[.](grc|cc|ipynb)$|CMakeLists.txt$" PATTERN __pycache__ EXCLUDE)

if(SKBUILD)
    # A wheel cannot hold the links of a versioned library. pip sets the script's interpreter.
    set_property(TARGET gnuradio-t2mimo PROPERTY VERSION)
    set_property(TARGET gnuradio-t2mimo PROPERTY SOVERSION)
    install(PROGRAMS apps/t2mimo DESTINATION ${script_dir})
    return()
endif()

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS apps/t2mimo)
file(READ apps/t2mimo script)
string(REPLACE "#!/usr/bin/env python3" "#!${PYTHON_EXECUTABLE}" script "${script}")
file(WRITE ${PROJECT_BINARY_DIR}/install/t2mimo "${script}")
install(PROGRAMS ${PROJECT_BINARY_DIR}/install/t2mimo DESTINATION ${script_dir})

set(doc_dir ${data_dir}/doc/gr-t2mimo)
install(DIRECTORY docs DESTINATION ${doc_dir})
install(FILES README.md CONTRIBUTING.md DESTINATION ${doc_dir} OPTIONAL)
install(FILES LICENSE DESTINATION ${doc_dir} RENAME copyright)

set(config_dir ${library_dir}/cmake/gnuradio-t2mimo)
set(version_file ${PROJECT_BINARY_DIR}/install/gnuradio-t2mimoConfigVersion.cmake)
write_basic_package_version_file(${version_file} COMPATIBILITY SameMajorVersion)
install(FILES cmake/gnuradio-t2mimoConfig.cmake ${version_file} DESTINATION ${config_dir})
install(EXPORT t2mimo NAMESPACE gnuradio:: FILE gnuradio-t2mimoTargets.cmake
    DESTINATION ${config_dir})
install(DIRECTORY include/ TYPE INCLUDE)

add_custom_target(uninstall VERBATIM COMMAND ${CMAKE_COMMAND} -Dpackage_dir=${from}
    -P ${CMAKE_CURRENT_LIST_DIR}/Uninstall.cmake)

include(cmake/DebianPackage.cmake)
