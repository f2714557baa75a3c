# What the module needs from conda-forge to build, run and test.
name: t2mimo
channels: [conda-forge]
dependencies:
  - python>=3.10
  - tomli
  - gnuradio-core>=3.10
  - gnuradio-grc
  - gnuradio-qtgui
  - gnuradio-soapy
  - gnuradio-uhd
  - qwt=6.3.0=*_0  # Later builds are for Qt 6, on which gnuradio-qtgui's plots abort.
  - pyqtgraph
  - scipy
  - matplotlib-base
  - tqdm
  - ffmpeg
  - cmake
  - ninja
  - pkg-config
  - cxx-compiler
  - pybind11
  - libboost-devel
  - libhwy
  - fftw
  # For ./run test alone.
  - gnuradio-zeromq
  - pip
  - pytest
  - pytest-xdist
  - hypothesis
  - clang-format
  - prometheus_client
  - distributed
