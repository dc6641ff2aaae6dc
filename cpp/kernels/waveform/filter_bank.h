#pragma once

#include "kernels/core/dispatch.h"
#include "kernels/core/kernel.h"

namespace timepack {

// A matrix FIR filter from Q consecutive samples a step to a vector of K:
// y_k[j] = sum_i sum_q taps[i][j][q] x[(k + ahead - i) Q + q].
class FilterBank : public Kernel {
public:
    struct Taps {
        std::vector<Complex> values;  // [i][j][q]
        size_t outputs, phases, ahead;
    };

    // With `serial`, y_k leaves as K consecutive samples, the way that x_k arrives.
    explicit FilterBank(const Taps& taps, bool serial = false);
    // K and Q stay as they are. The length and `ahead` may change.
    void set_taps(const Taps& taps);

private:
    struct Branch {
        size_t output, phase;
        bool imaginary;
        std::vector<float> reversed;
    };

    void begin() override;
    void work(const void* const* inputs, size_t steps, Output& out) override;
    void finish(Output& out) override;
    void emit(Output& out);

    const Routines& simd_ = routines();
    std::vector<Branch> branches_;
    size_t ahead_ = 0, behind_ = 0;
    std::vector<Buffer<Complex>> history_;  // by phase, from `behind_` steps before the next output
    Buffer<Complex> scratch_;
};

}  // namespace timepack
