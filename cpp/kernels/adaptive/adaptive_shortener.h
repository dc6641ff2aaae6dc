#pragma once

#include "kernels/adaptive/wiener_filter.h"

namespace timepack {

// A shortener for an unknown channel. The inputs are the samples and the label of each symbol,
// where a label beyond the constellation means "not known". It adapts the MMSE filter, measures the
// autocorrelation of its error, and applies the recipe.
//
// The design changes only between intervals, and rests on earlier intervals alone, so z is never
// fitted to its own labels. The first z of each interval has a report with its target and
// `gaussian_rate`.
class AdaptiveShortener : public Kernel {
public:
    struct Options {
        size_t memory, phases, span, interval;
        double time_constant;
        bool rls, split_iq;
    };

    AdaptiveShortener(std::vector<Complex> points, Options options);

private:
    void begin() override;
    void work(const void* const* inputs, size_t steps, Output& out) override;
    void finish(Output& out) override;
    Readings read() const override { return {{"gaussian_rate", gaussian_rate_}}; }

    void shorten(size_t count, Output& out);
    void measure_errors(const Complex* estimates, const Complex* symbols, size_t count);
    void redesign();

    const Routines& simd_ = routines();
    const std::vector<Complex> points_;
    const Options options_;
    // Real symbols are best estimated from the samples and their conjugates together.
    const bool real_;
    const size_t stride_, reach_;  // values of y a symbol, and the symbols that z needs each way

    Buffer<Complex> y_;  // from `reach_` symbols before the next output
    Buffer<uint8_t> labels_;
    std::unique_ptr<WienerFilter> filter_;
    std::vector<Number> errors_;  // fading sums of e_(k+i) conj(e_k)
    double error_count_ = 0, gaussian_rate_ = 0;
    std::vector<Complex> weights_, shaping_, target_;
    uint64_t written_ = 0;
};

}  // namespace timepack
