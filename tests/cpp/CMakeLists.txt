find_package(doctest REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS */test_*.cpp released/surface_*.cpp)
add_executable(cophase_tests main.cpp ${sources})
target_include_directories(cophase_tests PRIVATE . ${PROJECT_SOURCE_DIR}/cpp/src)
target_link_libraries(cophase_tests PRIVATE cophase doctest::doctest)
cophase_unite_by_folder(cophase_tests)
# Each release's file must build with nothing but its own includes.
file(GLOB released released/*.cpp)
set_source_files_properties(${released} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# The example as it was released must build for ever.
add_executable(released_example released/example_0_1_0.cpp)
target_link_libraries(released_example PRIVATE cophase)

set(sets baseline)
if(COPHASE_X86_KERNELS)
  list(APPEND sets avx2 avx512)
endif()
foreach(isa ${sets})
  add_test(NAME ${isa} COMMAND cophase_tests)
  set_tests_properties(${isa} PROPERTIES
      ENVIRONMENT COPHASE_ISA=${isa} SKIP_REGULAR_EXPRESSION "but this processor runs")
endforeach()

add_test(NAME kernel_symbols COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM}
    "-DOBJECTS=${COPHASE_KERNEL_OBJECTS}" -P ${CMAKE_CURRENT_SOURCE_DIR}/kernel_symbols.cmake)
