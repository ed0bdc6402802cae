find_package(Threads REQUIRED)
find_package(OpenMP COMPONENTS CXX)
if(NOT OpenMP_CXX_FOUND)
  message(WARNING "OpenMP was not found: cophase will use one thread")
endif()

# The system's Eigen, or the one that the Python package cmeel-eigen brings.
find_package(Eigen3 QUIET NO_MODULE PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
if(NOT Eigen3_FOUND OR Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "cophase needs Eigen 3.4 or later: install it (libeigen3-dev), or set Eigen3_DIR")
endif()
get_target_property(COPHASE_EIGEN_DIR Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)

set(COPHASE_FFT_SOURCE eigen)
if(COPHASE_USE_FFTW)
  find_package(PkgConfig QUIET)
  if(PKG_CONFIG_FOUND)
    pkg_check_modules(COPHASE_FFTW QUIET fftw3 fftw3f)
  endif()
  if(COPHASE_FFTW_FOUND)
    set(COPHASE_FFT_SOURCE fftw)
    set(COPHASE_FFT_INCLUDES ${COPHASE_FFTW_INCLUDE_DIRS})
    set(COPHASE_FFT_LIBRARIES ${COPHASE_FFTW_LINK_LIBRARIES})
  else()
    message(WARNING "pkg-config did not find FFTW (libfftw3-dev): filtering will be slower")
  endif()
endif()

# A wheel takes FFTW's static archives where they can go into a shared library. It then runs
# without FFTW installed, and shares no planner with other modules.
if(COPHASE_PYTHON AND COPHASE_FFT_LIBRARIES AND NOT WIN32)
  cmake_push_check_state(RESET)
  string(REGEX REPLACE "(fftw3f?)\\.(so|dylib)" "\\1.a" archives "${COPHASE_FFT_LIBRARIES}")
  set(CMAKE_REQUIRED_INCLUDES ${COPHASE_FFT_INCLUDES})
  set(CMAKE_REQUIRED_LIBRARIES ${archives})
  set(CMAKE_REQUIRED_LINK_OPTIONS -shared)
  check_cxx_source_compiles("#include <fftw3.h>
    int main() { return !fftw_plan_dft_1d(1, 0, 0, 1, 0) + !fftwf_plan_dft_1d(1, 0, 0, 1, 0); }"
    COPHASE_STATIC_FFTW)
  cmake_pop_check_state()
  if(COPHASE_STATIC_FFTW)
    set(COPHASE_FFT_LIBRARIES ${archives})
  endif()
endif()
