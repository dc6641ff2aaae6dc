# Installs into a wheel, or into a prefix as GNU Radio's out-of-tree modules do.

if(SKBUILD)
  set(site .)
else()
  # The folder under the prefix that this Python searches, or else its usual layout.
  execute_process(
    COMMAND ${Python_EXECUTABLE} -c "
import os, site, sys, sysconfig
usual = sysconfig.get_path('platlib', 'posix_prefix', {'platbase': sys.argv[1]})
searched = [p for p in site.getsitepackages() if p.startswith(os.path.join(sys.argv[1], 'lib'))]
print(os.path.relpath([*searched, usual][0], sys.argv[1]))" ${CMAKE_INSTALL_PREFIX}
    OUTPUT_VARIABLE site OUTPUT_STRIP_TRAILING_WHITESPACE)

  file(STRINGS pyproject.toml version REGEX "^version = ")
  string(REGEX MATCH "[0-9][^\"]*" version "${version}")
  file(CONFIGURE OUTPUT METADATA
       CONTENT "Metadata-Version: 2.1\nName: gr-timepack\nVersion: ${version}\n")
  install(FILES ${PROJECT_BINARY_DIR}/METADATA DESTINATION ${site}/gr_timepack.dist-info)

  file(CONFIGURE OUTPUT timepack CONTENT "#!${Python_EXECUTABLE}
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / '${site}'))
from timepack.cli import main

if __name__ == '__main__':
    sys.exit(main())
")
  install(PROGRAMS ${PROJECT_BINARY_DIR}/timepack DESTINATION bin)
  if(have_gnuradio)
    install(DIRECTORY grc/ DESTINATION share/gnuradio/grc/blocks)
  endif()
endif()

install(TARGETS _kernels DESTINATION ${site}/timepack)
install(DIRECTORY python/ DESTINATION ${site} PATTERN __pycache__ EXCLUDE PATTERN __init__.pyi EXCLUDE)
install(DIRECTORY grc DESTINATION ${site}/gnuradio/timepack)
if(have_gnuradio)
  install(TARGETS _blocks DESTINATION ${site}/gnuradio/timepack)
endif()

# Stored results are tied to the sources that made them, and so survive a rebuild of the same ones.
file(GLOB_RECURSE digested CONFIGURE_DEPENDS cpp/kernels/* cpp/bindings/*)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${digested})
file(WRITE ${PROJECT_BINARY_DIR}/kernels.sha256 "")
foreach(source ${digested} ${PROJECT_SOURCE_DIR}/CMakeLists.txt)
  file(SHA256 ${source} digest)
  file(APPEND ${PROJECT_BINARY_DIR}/kernels.sha256 "${digest}\n")
endforeach()
install(FILES ${PROJECT_BINARY_DIR}/kernels.sha256 DESTINATION ${site}/timepack)
