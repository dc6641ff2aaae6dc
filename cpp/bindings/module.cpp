#include "bindings/bindings.h"

PYBIND11_MODULE(_kernels, module) {
    timepack::bind_core(module);
    timepack::bind_signals(module);
    timepack::bind_detection(module);
    timepack::bind_coding(module);
    timepack::bind_radio(module);
}
