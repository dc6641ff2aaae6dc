cmake_minimum_required(VERSION 3.18)
project(gr-timepack LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF) # LTO could inline across instruction sets
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

option(TIMEPACK_WERROR "Treat compiler warnings as errors" OFF)
add_compile_options(-Wall -Wextra $<$<BOOL:${TIMEPACK_WERROR}>:-Werror>)
set(TIMEPACK_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")
if(TIMEPACK_SANITIZE)
  add_compile_options(-O1 -g1 -fsanitize=${TIMEPACK_SANITIZE} -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${TIMEPACK_SANITIZE})
endif()
include_directories(cpp)

include(cmake/GnuRadioPython.cmake)
find_package(Threads REQUIRED)

file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS cpp/kernels/*.cpp)
file(GLOB simd_sources CONFIGURE_DEPENDS cpp/kernels/simd/*.cpp)
list(REMOVE_ITEM kernel_sources ${simd_sources})
add_library(kernels STATIC ${kernel_sources})
target_link_libraries(kernels PUBLIC Threads::Threads)

function(add_instruction_set name vector_bytes)
  add_library(simd_${name} OBJECT ${simd_sources})
  target_compile_definitions(simd_${name} PRIVATE TIMEPACK_ISA=${name}
                                                  TIMEPACK_VECTOR_BYTES=${vector_bytes})
  target_compile_options(simd_${name} PRIVATE -fno-math-errno -ffp-contract=fast ${ARGN})
  target_sources(kernels PRIVATE $<TARGET_OBJECTS:simd_${name}>)
endfunction()

add_instruction_set(baseline 16)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_instruction_set(avx2 32 -mavx2 -mfma)
  add_instruction_set(avx512 64 -mavx512f -mavx512dq -mavx512bw -mavx512vl -mfma)
endif()

file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
pybind11_add_module(_kernels ${binding_sources})
target_compile_options(_kernels PRIVATE -O1) # glue only, and slow to compile
target_link_libraries(_kernels PRIVATE kernels)

if(have_gnuradio)
  file(GLOB block_sources CONFIGURE_DEPENDS cpp/blocks/*.cpp)
  pybind11_add_module(_blocks ${block_sources})
  target_link_libraries(_blocks PRIVATE kernels PkgConfig::gnuradio)
endif()

include(cmake/Install.cmake)
