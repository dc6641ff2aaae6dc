#pragma once

#include "kernels/core/dispatch.h"
#include "kernels/core/kernel.h"

namespace timepack {

// A phase as a 64-bit fraction of a turn, and its phasor.
uint64_t to_fixed(double turns);
Complex turn(uint64_t phase);

// Shifts each input by its own frequency, in cycles a sample, and adds them up. Phases start at
// `phase` turns and are kept as 64-bit fractions of a turn, so they do not drift.
class Mixer : public Kernel {
public:
    Mixer(const std::vector<double>& frequencies, double phase);

private:
    static constexpr size_t period = 512;
    struct Oscillator {
        uint64_t step;
        std::vector<Complex> turns;  // over one period
    };

    void begin() override { position_ = 0; }
    void work(const void* const* inputs, size_t steps, Output& out) override;

    const Routines& simd_ = routines();
    std::vector<Oscillator> oscillators_;
    uint64_t position_ = 0;
};

}  // namespace timepack
