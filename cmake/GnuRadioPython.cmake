# Finds Python, pybind11 and, if that Python has it, GNU Radio. Sets `have_gnuradio`.

function(imports_gnuradio python result)
  # pip's isolated builds hide the installed packages by way of PYTHONPATH.
  if(SKBUILD)
    set(launcher ${CMAKE_COMMAND} -E env --unset=PYTHONPATH)
  endif()
  execute_process(COMMAND ${launcher} ${python} -c "import gnuradio.gr"
                  RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
  string(COMPARE EQUAL "${failed}" 0 found)
  set(${result} ${found} PARENT_SCOPE)
endfunction()

# GNU Radio's bindings exist for one interpreter, which need not be the first on PATH.
if(NOT Python_EXECUTABLE)
  file(TO_CMAKE_PATH "/usr/bin:$ENV{PATH}" folders)
  foreach(folder IN LISTS folders)
    imports_gnuradio(${folder}/python3 found)
    if(found)
      set(Python_EXECUTABLE ${folder}/python3)
      break()
    endif()
  endforeach()
endif()
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
imports_gnuradio(${Python_EXECUTABLE} have_gnuradio)

if(have_gnuradio)
  # The blocks subclass GNU Radio's Python types, which needs the pybind11 that it was built with.
  execute_process(COMMAND gnuradio-config-info --pybind OUTPUT_VARIABLE gnuradio_pybind
                  OUTPUT_STRIP_TRAILING_WHITESPACE)
  find_package(pybind11 ${gnuradio_pybind} EXACT CONFIG REQUIRED)
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(gnuradio REQUIRED IMPORTED_TARGET gnuradio-runtime spdlog volk)
else()
  message(STATUS "${Python_EXECUTABLE} has no GNU Radio: building without the blocks")
  find_package(pybind11 CONFIG REQUIRED)
endif()
