# SPDX-License-Identifier: GPL-3.0-or-later
find_package(pybind11 REQUIRED)
set(package_dir ${PROJECT_BINARY_DIR}/site/gnuradio/t2mimo)

function(add_bindings module folder)
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cc)
    pybind11_add_module(${module} NO_EXTRAS ${sources})
    target_include_directories(${module} PRIVATE ${PROJECT_SOURCE_DIR}/lib bindings)
    target_link_libraries(${module} PRIVATE gnuradio-t2mimo PkgConfig::HIGHWAY)
    target_compile_definitions(${module} PRIVATE T2MIMO_VERSION="${PROJECT_VERSION}" ${abi_names})
    # Glue only: optimising it further doubles the build time and gains nothing.
    target_compile_options(${module} PRIVATE -O1)
    set_target_properties(${module} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 7
        LIBRARY_OUTPUT_DIRECTORY ${package_dir})
endfunction()

# The build tree holds an importable package whose Python files are links to the sources.
file(MAKE_DIRECTORY ${package_dir})
file(GLOB package_entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *)
list(REMOVE_ITEM package_entries bindings __pycache__ CMakeLists.txt)
foreach(entry IN LISTS package_entries)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${entry} ${package_dir}/${entry} SYMBOLIC)
endforeach()

# With gnuradio's own __init__.py beside it, this package is preferred to an installed copy.
if(EXISTS ${gnuradio_dir}/__init__.py)
    file(CREATE_LINK ${gnuradio_dir}/__init__.py ${package_dir}/../__init__.py SYMBOLIC)
endif()

# pybind11 shares types only between modules that name the same compiler, though all that use
# libstdc++ are compatible. conda-forge's GNU Radio names none, so we repeat whatever it says.
file(GLOB their_bindings ${gnuradio_dir}/gr/gr_python.*.so)
foreach(library IN LISTS their_bindings)
    file(STRINGS ${library} tag REGEX __pybind11_internals_v)
    if(tag MATCHES "_v[0-9]+(_gcc|_clang|)(_libstdcpp|)(_cxxabi[0-9]+|)__")
        set(abi_names
            PYBIND11_COMPILER_TYPE="${CMAKE_MATCH_1}" PYBIND11_BUILD_ABI="${CMAKE_MATCH_3}")
    endif()
endforeach()

add_bindings(_native bindings)
if(NOT SKBUILD)
    add_bindings(_testing bindings/testing)
endif()
