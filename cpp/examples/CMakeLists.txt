# A project of its own: cmake -S cpp/examples -B example -DCMAKE_PREFIX_PATH=<where cophase is>
cmake_minimum_required(VERSION 3.21)
project(cophase_examples LANGUAGES CXX)

if(COPHASE_SOURCE_DIR)
  add_subdirectory(${COPHASE_SOURCE_DIR} cophase)
else()
  find_package(cophase REQUIRED)
endif()

foreach(example alpha_network streamed_test)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE cophase::cophase)
endforeach()
