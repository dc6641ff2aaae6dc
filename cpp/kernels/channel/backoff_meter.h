#pragma once

#include "kernels/core/kernel.h"

namespace timepack {

// Passes samples on, and reads their mean power as `obo_db`, in dB below 1. It reports once in
// every `interval` samples.
class BackoffMeter : public Kernel {
public:
    static constexpr uint64_t interval = 1 << 18;

    BackoffMeter() : Kernel({{Item::complex}}, {Item::complex}) {}
    // Leaves the samples so far out of the mean.
    void clear();

private:
    void begin() override;
    void work(const void* const* inputs, size_t steps, Output& out) override;
    void finish(Output& out) override;
    Readings read() const override;

    static constexpr size_t ways = 8;
    double energy_[ways] = {};  // by position modulo `ways`, so that any chunking adds alike
    uint64_t counted_ = 0, position_ = 0;
};

}  // namespace timepack
