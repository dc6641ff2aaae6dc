#pragma once

#include "kernels/radio/setup.h"

namespace timepack {

// A stretch of the input.
struct Capture {
    int64_t first = 0;
    std::vector<Complex> samples;
};

// Turns, wrapped into the phase of a Spin.
inline uint32_t to_phase(double turns) { return uint32_t(std::llrint(std::ldexp(turns, 32))); }

// Brings part of a capture to baseband, at two samples a symbol and about unit power.
class Tuner {
public:
    // Symbols from 0 to `symbols` of the geometry. The carrier's phase is counted from the start of
    // the capture, so a change of timing leaves it alone. The result is good until the next call.
    Complex* tune(const Capture& capture, const Geometry& geometry, size_t symbols,
                  const Resampler::Filter& filter);

private:
    const Routines& simd_ = routines();
    Buffer<Complex> mixed_;
    Output out_;
};

}  // namespace timepack
