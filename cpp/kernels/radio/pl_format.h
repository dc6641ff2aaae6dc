#pragma once

#include <memory>

#include "kernels/core/kernel.h"

namespace timepack {

// The physical-layer frame of DVB-S2 (ETSI EN 302 307-1, section 5.5), with scrambling code 0.
struct PlFormat {
    static constexpr size_t header_symbols = 90, pilot_symbols = 36, pilot_interval = 1440;

    struct Run {
        size_t first, count;
    };

    // `pls` is the header's seven bits: the MODCOD, then short frame, then pilots.
    PlFormat(unsigned pls, size_t payload_symbols);

    // What a payload symbol is multiplied by, for each of `turns`.
    static constexpr Complex quarter_turns[4] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};

    bool pilots;
    size_t symbols;
    // These go on to the end of the next frame's header.
    std::vector<Run> known_runs;
    std::vector<Complex> known;  // as sent, and zero in the payload
    // For each payload symbol.
    std::vector<uint32_t> places;
    std::vector<uint8_t> turns;
};

// Labels to the symbols of whole frames, with `guard` symbols of silence around the stream.
// Label 0 fills up an incomplete last frame.
class PlFramer : public Kernel {
public:
    PlFramer(PlFormat format, const std::vector<Complex>& points, float gain, size_t guard);

private:
    void begin() override;
    void work(const void* const* inputs, size_t steps, Output& out) override;
    void finish(Output& out) override;
    void send(const uint8_t* labels, size_t count, Output& out);

    const PlFormat format_;
    const float gain_;
    const size_t guard_;
    std::vector<Complex> turned_;  // [label][turn]
    size_t next_ = 0;              // payload symbol of the frame
    bool started_ = false;
};

}  // namespace timepack
