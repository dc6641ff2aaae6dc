#pragma once

#include <memory>

#include "kernels/adaptive/matrix.h"
#include "kernels/core/dispatch.h"
#include "kernels/core/kernel.h"

namespace timepack {

// Learns the weights w of the MMSE estimate x_k = sum_i conj(w[i]) y[k stride + i], for i below
// `length`, from runs of known symbols. Old symbols fade with `time_constant`, in symbols.
class WienerFilter {
public:
    struct Shape {
        size_t length, stride;
        double time_constant;
    };

    static std::unique_ptr<WienerFilter> lms(Shape shape);
    static std::unique_ptr<WienerFilter> rls(Shape shape);
    virtual ~WienerFilter() = default;

    virtual void train(const Complex* y, const Complex* x, size_t count) = 0;
    // The weights after the training so far.
    virtual std::vector<Complex> weights() = 0;
};

}  // namespace timepack
