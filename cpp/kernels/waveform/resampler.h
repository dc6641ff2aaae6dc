#pragma once

#include "kernels/core/dispatch.h"
#include "kernels/core/kernel.h"

namespace timepack {

// A continuous-time filter between two sample rates: y_n = sum_k x_k h(n step - k), where `step`
// is the output interval in input samples. It is the pulse shaper and the receiver's front end.
class Resampler : public Kernel {
public:
    struct Filter {
        // phases + 1 rows of `length` taps: row p holds h(p/phases + length - 1 - ahead - i).
        std::vector<float> rows;
        size_t length, ahead;
        // Whether outputs fall between rows. They do not if phases * step is an integer.
        bool blend;
    };

    // step = numerator/denominator. A stream of N inputs gives the outputs before N + overhang.
    // The first output is at `start`, which must not be negative.
    Resampler(const Filter& filter, double numerator, double denominator, double overhang,
              double start = 0);

private:
    // In input samples, with 64 fractional bits: 2^-64 of error an output never adds up to much.
    struct Time {
        int64_t whole;
        uint64_t fraction;
    };

    static Time divide_up(double numerator, double denominator);
    void begin() override;
    void work(const void* const* inputs, size_t steps, Output& out) override;
    void finish(Output& out) override;
    void emit_before(Time limit, Output& out);

    const Routines& simd_ = routines();
    const size_t length_, ahead_, phases_;
    const bool blend_;
    const Time step_, start_;
    const double overhang_;
    Buffer<float> rows_, real_, imag_;
    Time next_{};  // where the next output's taps start in the buffers
};

}  // namespace timepack
