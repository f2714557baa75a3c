# SPDX-License-Identifier: GPL-3.0-or-later
# Finds GNU Radio and its Python, and makes its prefix the default for installing.
execute_process(COMMAND gnuradio-config-info --prefix
    OUTPUT_VARIABLE gnuradio_prefix OUTPUT_STRIP_TRAILING_WHITESPACE)
if(gnuradio_prefix)
    get_filename_component(gnuradio_prefix ${gnuradio_prefix} REALPATH)
    list(APPEND CMAKE_PREFIX_PATH ${gnuradio_prefix})
    if(CMAKE_INSTALL_PREFIX_INITIALIZED_TO_DEFAULT)
        set_property(CACHE CMAKE_INSTALL_PREFIX PROPERTY VALUE ${gnuradio_prefix})
    endif()
endif()

# This sets PYTHON_EXECUTABLE to GNU Radio's own, whichever python3 comes first on PATH.
# Its guess at GR_PYTHON_DIR is one that Debian's Python never reads, so Install.cmake decides.
set(GR_PYTHON_DIR "" CACHE STRING "Where Python packages go, relative to the prefix")
set(chosen_python_dir "${GR_PYTHON_DIR}")
set(GR_PYTHON_DIR unused)
find_package(Gnuradio 3.10 REQUIRED)
set(GR_PYTHON_DIR "${chosen_python_dir}")

set(python_version ${PYTHON_VERSION_MAJOR}.${PYTHON_VERSION_MINOR})
if(python_version VERSION_LESS 3.10)
    message(FATAL_ERROR "GNU Radio belongs to Python ${python_version}; t2mimo needs 3.10 or later.")
endif()
if(SKBUILD AND NOT SKBUILD_SOABI MATCHES "-${PYTHON_VERSION_MAJOR}${PYTHON_VERSION_MINOR}-")
    message(FATAL_ERROR "GNU Radio belongs to Python ${python_version} and this pip does not. "
        "Use the pip of: ${PYTHON_EXECUTABLE} -m venv --system-site-packages DIR")
endif()

# pip hides the system's packages through PYTHONPATH, which -E ignores.
foreach(option IN ITEMS -c -Ec)
    execute_process(COMMAND ${PYTHON_EXECUTABLE} ${option}
        "import gnuradio; print(gnuradio.__path__[-1])"
        OUTPUT_VARIABLE gnuradio_dir OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    if(gnuradio_dir)
        break()
    endif()
endforeach()
file(WRITE ${PROJECT_BINARY_DIR}/interpreter ${PYTHON_EXECUTABLE})  # For ./run.
