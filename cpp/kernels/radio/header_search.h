#pragma once

#include <optional>

#include "kernels/radio/capture.h"

namespace timepack {

// Looks for a header at every half symbol, carrier offset and sense of the spectrum.
//
// The score is |correlation|^2/energy after the matched filter. On noise it is about exponential
// with mean 1, and on a header about 90 S/(S + N), which is 33 at the -2.35 dB of QPSK 1/4.
class HeaderSearch {
public:
    // The symbols that one look covers. No frame is shorter.
    static constexpr size_t block = 3072;
    // Offsets are tried this far apart, in symbol rates. Half way between, a score falls by 1.1 dB.
    static constexpr double frequency_step = 1.0 / 160;

    struct Match {
        Geometry geometry;
        float score;
    };

    explicit HeaderSearch(const RadioSetup& setup);
    // The best header in the block that begins at sample `start`, if it is worth checking.
    std::optional<Match> look(const Capture& capture, double start);

private:
    const Routines& simd_ = routines();
    const RadioSetup& setup_;
    Tuner tuner_;
    std::vector<Complex> turns_;
    Buffer<float> real_, imag_, scores_;
    Buffer<int32_t> choices_;
};

}  // namespace timepack
