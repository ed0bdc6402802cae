# A project of its own: cmake -S cpp/examples -B example -DCMAKE_PREFIX_PATH=<where cophase is>
cmake_minimum_required(VERSION 3.21)
project(cophase_examples LANGUAGES CXX)

if(COPHASE_SOURCE_DIR)
  add_subdirectory(${COPHASE_SOURCE_DIR} cophase)
else()
  find_package(cophase REQUIRED)
endif()

add_executable(alpha_network alpha_network.cpp)
target_link_libraries(alpha_network PRIVATE cophase::cophase)
