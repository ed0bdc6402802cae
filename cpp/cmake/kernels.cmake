# Builds the kernels for one instruction set, in both precisions. They are fully optimised except in
# a Debug build, and never at link time, which could move wide instructions into shared code.
function(cophase_kernels isa vector_bytes)
  foreach(single 0 1)
    set(unit ${isa}_${single})
    add_library(cophase_${unit} OBJECT ${PROJECT_SOURCE_DIR}/cpp/src/kernels/table.cpp)
    set_target_properties(cophase_${unit} PROPERTIES INTERPROCEDURAL_OPTIMIZATION OFF UNITY_BUILD OFF)
    target_compile_features(cophase_${unit} PRIVATE cxx_std_17)
    target_include_directories(cophase_${unit} PRIVATE cpp/include cpp/src)
    target_compile_definitions(cophase_${unit} PRIVATE
        COPHASE_ISA=${isa} COPHASE_UNIT=unit_${unit} COPHASE_SINGLE=${single}
        COPHASE_VECTOR_BYTES=${vector_bytes})
    target_compile_options(cophase_${unit} PRIVATE
        $<$<NOT:$<CONFIG:Debug>>:-O3> -fno-lto -fno-fast-math -fno-math-errno -fno-trapping-math
        -ffp-contract=fast -fno-strict-aliasing ${ARGN})
    list(APPEND COPHASE_KERNEL_OBJECTS $<TARGET_OBJECTS:cophase_${unit}>)
  endforeach()
  set(COPHASE_KERNEL_OBJECTS ${COPHASE_KERNEL_OBJECTS} PARENT_SCOPE)
endfunction()

cophase_kernels(baseline 16)

# Ask the compiler, not the host: it may be building for another machine. MinGW's GCC cannot align
# wide vectors on the stack.
set(COPHASE_X86_KERNELS OFF)
if(COPHASE_WIDE_KERNELS AND NOT (WIN32 AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU"))
  cmake_push_check_state(RESET)
  set(CMAKE_REQUIRED_FLAGS -march=x86-64-v4)
  check_cxx_source_compiles("int main() {}" COPHASE_COMPILES_X86_64_V4)
  cmake_pop_check_state()
  set(COPHASE_X86_KERNELS ${COPHASE_COMPILES_X86_64_V4})
  set(lack FATAL_ERROR)  # pip shows no warning of a build that succeeds
else()
  set(lack WARNING)
endif()

if(COPHASE_X86_KERNELS)
  cophase_kernels(avx2 32 -march=x86-64-v3)
  cophase_kernels(avx512 64 -march=x86-64-v4 -mprefer-vector-width=512)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$" AND CMAKE_SIZEOF_VOID_P EQUAL 8
       AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  message(${lack} "This x86-64 build lacks the AVX2 and AVX-512 kernels, and is several times "
      "slower without them. They need GCC 11 (not MinGW's) or Clang 14, or later. "
      "-DCOPHASE_WIDE_KERNELS=OFF builds without them.")
endif()
