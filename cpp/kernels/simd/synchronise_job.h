#pragma once

#include <cstdint>

namespace timepack {

// out[k] = (in[k] - offset) gain exp(2 pi j (phase + k step)/2^32). The real and imaginary parts
// have a gain each, so that one of them can conjugate.
struct Spin {
    uint32_t phase, step;
    float gain[2], offset[2];
};

// A physical-layer header, and the frequency offsets to try it at.
struct HeaderBank {
    static constexpr int symbols = 90;
    const float* header;
    int frequencies;
    const float* turns;  // [f][k]: exp(2 pi j k f) for k below symbols/2. Each f also serves as -f.
};

}  // namespace timepack
