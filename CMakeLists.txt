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
include_directories(cpp)

find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(Threads REQUIRED)

# Blocks are built if this interpreter has GNU Radio. They subclass GNU Radio's Python types, which
# only works with the very pybind11 that GNU Radio was built with.
execute_process(
  COMMAND ${CMAKE_COMMAND} -E env --unset=PYTHONPATH ${Python_EXECUTABLE} -c "import gnuradio.gr"
  RESULT_VARIABLE gnuradio_missing OUTPUT_QUIET ERROR_QUIET)
if(gnuradio_missing)
  message(STATUS "${Python_EXECUTABLE} has no GNU Radio: building without the blocks")
  find_package(pybind11 CONFIG REQUIRED)
else()
  execute_process(COMMAND gnuradio-config-info --pybind OUTPUT_VARIABLE gnuradio_pybind
                  OUTPUT_STRIP_TRAILING_WHITESPACE)
  find_package(pybind11 ${gnuradio_pybind} EXACT CONFIG REQUIRED)
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(gnuradio REQUIRED IMPORTED_TARGET gnuradio-runtime spdlog volk)
endif()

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
install(TARGETS _kernels DESTINATION timepack)

if(NOT gnuradio_missing)
  file(GLOB block_sources CONFIGURE_DEPENDS cpp/blocks/*.cpp)
  pybind11_add_module(_blocks ${block_sources})
  target_link_libraries(_blocks PRIVATE kernels PkgConfig::gnuradio)
  install(TARGETS _blocks DESTINATION gnuradio/timepack)
endif()

# Stored results are tied to the sources that made them, and so survive a rebuild of the same ones.
file(GLOB_RECURSE digested CONFIGURE_DEPENDS cpp/kernels/* cpp/bindings/*)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${digested})
file(WRITE ${CMAKE_BINARY_DIR}/kernels.sha256 "")
foreach(source ${digested} ${CMAKE_CURRENT_LIST_FILE})
  file(SHA256 ${source} digest)
  file(APPEND ${CMAKE_BINARY_DIR}/kernels.sha256 "${digest}\n")
endforeach()
install(FILES ${CMAKE_BINARY_DIR}/kernels.sha256 DESTINATION timepack)

install(DIRECTORY python/ DESTINATION . PATTERN __pycache__ EXCLUDE)
install(DIRECTORY grc DESTINATION gnuradio/timepack)
