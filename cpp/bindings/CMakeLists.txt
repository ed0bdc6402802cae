find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

pybind11_add_module(_core NO_EXTRAS module.cpp connectivity.cpp dynamic.cpp graph.cpp ica.cpp
    cleaning.cpp groups.cpp over_time.cpp permutations.cpp symbols.cpp
    measures.cpp signals.cpp simulate.cpp source.cpp spectral.cpp surrogate_test.cpp)
target_link_libraries(_core PRIVATE cophase)
target_compile_definitions(_core PRIVATE COPHASE_VERSION="${PROJECT_VERSION}")
target_compile_options(_core PRIVATE -O1)  # these only wrap and call
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  target_link_options(_core PRIVATE LINKER:--exclude-libs,ALL)
endif()
cophase_unite_by_folder(_core)
install(TARGETS _core DESTINATION cophase)
