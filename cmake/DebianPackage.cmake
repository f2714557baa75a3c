# SPDX-License-Identifier: GPL-3.0-or-later
# Settings for cpack, which `./run deb` calls.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGING_INSTALL_PREFIX ${CMAKE_INSTALL_PREFIX})
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "gr-t2mimo maintainers <gr-t2mimo@localhost>")
set(CPACK_PACKAGE_DESCRIPTION
    "A DVB-T2 transmitter and receiver with MIMO extensions: GNU Radio blocks,
their GNU Radio Companion definitions, C++ headers and the t2mimo command.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)

# dpkg-shlibdeps finds the libraries. The bindings also fit only this GNU Radio and this Python.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(series ${Gnuradio_VERSION_MAJOR}.${Gnuradio_VERSION_MINOR})
math(EXPR next_patch "${Gnuradio_VERSION_PATCH} + 1")
math(EXPR next_python "${PYTHON_VERSION_MINOR} + 1")
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuradio (>= ${series}.${Gnuradio_VERSION_PATCH})" "gnuradio (<< ${series}.${next_patch}~)"
    "python3 (>= ${python_version}~)" "python3 (<< 3.${next_python})"
    python3-numpy python3-scipy python3-matplotlib python3-tqdm ffmpeg)
string(JOIN ", " CPACK_DEBIAN_PACKAGE_SUGGESTS
    gnuradio-dev hackrf soapysdr-module-hackrf python3-soapysdr uhd-host
    python3-distributed python3-prometheus-client mpv)

file(GLOB CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA cmake/debian/*)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
