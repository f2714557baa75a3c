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
  - pip
  - pytest
  - pytest-xdist
  - hypothesis
  - clang-format
  - prometheus_client
  - distributed
