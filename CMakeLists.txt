cmake_minimum_required(VERSION 3.21)

file(STRINGS pyproject.toml version_line REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(cophase VERSION ${version} LANGUAGES CXX)

option(COPHASE_USE_FFTW "Use FFTW if pkg-config finds it; the binary then falls under the GPL" ON)
option(COPHASE_WIDE_KERNELS "On x86-64, build the AVX2 and AVX-512 kernels too" ON)
option(COPHASE_PYTHON "Build the Python module in place of the C++ package" OFF)
option(COPHASE_TESTS "Build the C++ tests, with warnings as errors" OFF)

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang" OR MSVC)
  message(FATAL_ERROR "cophase needs the vector extensions and the flags of g++ or clang++")
endif()
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_EXTENSIONS OFF)
add_compile_options(-Wall -Wextra $<$<BOOL:${COPHASE_TESTS}>:-Werror>)

include(CheckCXXSourceCompiles)
include(CMakePushCheckState)
include(GNUInstallDirs)
include(cpp/cmake/dependencies.cmake)
include(cpp/cmake/kernels.cmake)
include(cpp/cmake/unity.cmake)

set(sources
    support/dispatch support/linear support/memory support/memory_limit support/parallel
    fft/hilbert_plan fft/inverse_transform fft/panel_plan fft/plan_cache fft/${COPHASE_FFT_SOURCE}
    signal/bands signal/decimation signal/filter signal/filter_bank signal/ica signal/lagged
    signal/recording signal/screening signal/slepian signal/spectrum signal/tapered signal/trends
    signal/block_bank signal/hilbert_tail signal/padded_stretch signal/taps signal/wavelets
    signal/cleaning signal/components signal/time_frequency signal/wavelet_bank
    pipeline/accumulate pipeline/gaps pipeline/tasks
    measures/analytic measures/band_signal measures/band_tasks measures/connectivity measures/plan
    measures/accumulator measures/cross measures/cross_sums measures/envelopes measures/pair_spectra
    measures/over_time measures/strips measures/time_sums
    measures/jackknife measures/psi measures/registry measures/run measures/welch
    signal/joined_filter measures/patterns measures/symbols
    measures/autoregression measures/var measures/var_pairs measures/var_whole
    measures/geweke measures/group_spectra measures/group_sums measures/multivariate
    measures/spectral_granger measures/var_groups measures/whittle
    surrogates/bridge surrogates/circles surrogates/dynamic surrogates/edge_tally
    surrogates/from_band_bins surrogates/from_samples surrogates/lagged_power
    surrogates/phase_surrogates surrogates/shuffle surrogates/surrogate_maker
    surrogates/surrogate_test
    graph/communities graph/graph graph/paths graph/small_world graph/trees
    stats/permutations stats/refits stats/threshold
    simulate/kuramoto simulate/synthetic_eeg
    info)
list(TRANSFORM sources REPLACE "(.+)" "cpp/src/\\1.cpp")
add_library(cophase ${sources} ${COPHASE_KERNEL_OBJECTS})
add_library(cophase::cophase ALIAS cophase)
target_compile_features(cophase PUBLIC cxx_std_17)
target_include_directories(cophase PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_include_directories(cophase PRIVATE cpp/src)
target_include_directories(cophase SYSTEM PRIVATE ${COPHASE_EIGEN_DIR} ${COPHASE_FFT_INCLUDES})
# Eigen gets a namespace of its own: a host program may build its copy with other -march flags.
target_compile_definitions(cophase PRIVATE
    COPHASE_VERSION="${PROJECT_VERSION}" Eigen=CophaseEigen EIGEN_DONT_PARALLELIZE EIGEN_MPL2_ONLY
    $<$<BOOL:${COPHASE_X86_KERNELS}>:COPHASE_X86_KERNELS>)
# A host project's -ffast-math would remove the tests for NaN.
target_compile_options(cophase PRIVATE -fno-fast-math)
target_link_libraries(cophase PRIVATE ${COPHASE_FFT_LIBRARIES} Threads::Threads)
if(OpenMP_CXX_FOUND)
  target_link_libraries(cophase PRIVATE OpenMP::OpenMP_CXX)
else()
  target_compile_options(cophase PRIVATE -Wno-unknown-pragmas)
endif()

cophase_unite_by_folder(cophase)

if(COPHASE_PYTHON)
  add_subdirectory(cpp/bindings)
else()
  include(cpp/cmake/package.cmake)
endif()

if(COPHASE_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
