#pragma once

#include "kernels/core/kernel.h"
#include "kernels/waveform/mixer.h"

namespace timepack {

// Turns each entry of a vector at its own frequency, in cycles a step, with phase 0 at `start`
// steps before the first. Frequencies beyond the `width` of the input give bare phasors.
class Derotator : public Kernel {
public:
    Derotator(size_t width, const std::vector<double>& frequencies, uint64_t start)
        : Kernel({{Item::complex, width}}, {Item::complex, frequencies.size()}), start_(start) {
        for (const double frequency : frequencies) steps_.push_back(to_fixed(frequency));
    }

private:
    void begin() override { position_ = start_; }
    void work(const void* const* inputs, size_t steps, Output& out) override {
        const size_t width = this->inputs()[0].width;
        const auto* z = static_cast<const Complex*>(inputs[0]);
        Complex* y = out.extend<Complex>(steps * steps_.size());
        for (size_t k = 0; k < steps; ++k, ++position_)
            for (size_t j = 0; j < steps_.size(); ++j)
                *y++ = (j < width ? *z++ : Complex(1)) * turn(position_ * steps_[j]);
    }

    const uint64_t start_;
    std::vector<uint64_t> steps_;
    uint64_t position_ = 0;
};

}  // namespace timepack
