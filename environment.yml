# A compiler, FFTW and Python without root:
#   conda env create -f environment.yml && conda activate cophase && scripts/demo
name: cophase
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.14
  - pip
  - cxx-compiler
  - pkg-config
  - fftw
  - doctest
