#pragma once

#include "kernels/core/dispatch.h"
#include "kernels/core/kernel.h"

namespace timepack {

// A memoryless nonlinearity. With r = drive |x|, the output has the phase of x times F(r).
// `curve` holds F(r)/u at even steps of u = r/(1 + r) from 0 to 1, which covers every amplitude.
class Amplifier : public Kernel {
public:
    Amplifier(const std::vector<Complex>& curve, float drive)
        : Kernel({{Item::complex}}, {Item::complex}), drive_(drive) {
        for (size_t i = 0; i + 1 < curve.size(); ++i)
            cells_.insert(cells_.end(), {curve[i], curve[i + 1] - curve[i]});
    }

    void set_drive(float drive) {
        const auto held = lock();
        drive_ = drive;
    }

private:
    void work(const void* const* inputs, size_t steps, Output& out) override {
        simd_.amplify(static_cast<const float*>(inputs[0]), floats(cells_.data()),
                      cells_.size() / 2, drive_, steps, out.extend<float>(2 * steps));
    }

    const Routines& simd_ = routines();
    std::vector<Complex> cells_;
    float drive_;
};

}  // namespace timepack
