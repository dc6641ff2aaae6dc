#include "kernels/adaptive/adaptive_shortener.h"

#include <cmath>

#include "kernels/adaptive/recipe.h"

namespace timepack {

AdaptiveShortener::AdaptiveShortener(std::vector<Complex> points, Options options)
    : Kernel({{Item::complex, 1, options.phases}, {Item::byte}}, {Item::complex}),
      points_(std::move(points)),
      options_(options),
      real_(std::all_of(points_.begin(), points_.end(),
                        [](Complex x) { return std::abs(x.imag()) < 1e-6f; })),
      stride_(options.phases * (1 + real_)),
      reach_(options.span + options.memory) {}

void AdaptiveShortener::begin() {
    const size_t length = (2 * options_.span + 1) * stride_, lags = options_.memory + 1;
    const WienerFilter::Shape shape{length, stride_, options_.time_constant};
    filter_ = options_.rls ? WienerFilter::rls(shape) : WienerFilter::lms(shape);
    y_.clear();
    y_.append_zeros(reach_ * stride_);
    labels_.clear();
    weights_.assign(length, 0);
    errors_.assign(lags, 0);
    shaping_.assign(lags, 0);
    target_.assign(lags, 0);
    error_count_ = gaussian_rate_ = written_ = 0;
}

void AdaptiveShortener::work(const void* const* inputs, size_t steps, Output& out) {
    const size_t count = steps * options_.phases;
    Complex* const y = y_.extend(steps * stride_);
    simd_.copy_finite(static_cast<const float*>(inputs[0]), 2 * count, floats(y));
    for (size_t n = count; real_ && n--;) y[2 * n + 1] = std::conj(y[2 * n] = y[n]);
    labels_.append(static_cast<const uint8_t*>(inputs[1]), steps);
    while (labels_.size() >= options_.interval + reach_) shorten(options_.interval, out);
}

void AdaptiveShortener::finish(Output& out) {
    y_.append_zeros(reach_ * stride_);
    while (labels_.size()) shorten(std::min(labels_.size(), options_.interval), out);
}

void AdaptiveShortener::shorten(size_t count, Output& out) {
    const size_t L = options_.memory;
    std::vector<Complex> padded(count + 2 * L), symbols(count);
    for (size_t k = 0; k < padded.size(); ++k)
        simd_.correlate(floats(y_.data() + k * stride_), floats(weights_.data()), weights_.size(),
                        1, floats(&padded[k]));
    const Complex* const estimates = &padded[L];

    out.reports.push_back({written_, read(), target_});
    Complex* const z = out.extend<Complex>(count);
    for (size_t k = 0; k < count; ++k) {
        Complex sum = shaping_[0] * estimates[k];
        for (size_t i = 1; i <= L; ++i)
            sum += shaping_[i] * padded[L + k - i] + std::conj(shaping_[i]) * estimates[k + i];
        z[k] = sum;
    }
    simd_.copy_finite(floats(z), 2 * count, floats(z));

    bool trained = false;
    const uint8_t* const labels = labels_.data();
    for (size_t first = 0, last; first < count; first = last + 1) {
        for (last = first; last < count && labels[last] < points_.size(); ++last)
            symbols[last] = points_[labels[last]];
        if (last <= first + L) continue;
        measure_errors(estimates + first, &symbols[first], last - first);
        filter_->train(y_.data() + (first + L) * stride_, &symbols[first], last - first);
        trained = true;
    }
    if (trained) redesign();
    y_.drop(count * stride_);
    labels_.drop(count);
    written_ += count;
}

// The errors of a filter that was still learning should not linger, so these fade faster than the
// filter's own data, and faster still at first.
void AdaptiveShortener::measure_errors(const Complex* estimates, const Complex* symbols,
                                       size_t count) {
    std::vector<Number> e(count);
    for (size_t k = 0; k < count; ++k) {
        // No MMSE estimate is this far out. A spike in the samples would swamp the sums for long.
        const Number error = symbols[k] - estimates[k];
        e[k] = std::norm(error) < 16 ? error : Number(symbols[k]);
    }
    const double memory = std::min(options_.time_constant / 2, (written_ + count) / 8.0);
    const double kept = std::exp(-double(count) / memory);
    error_count_ = kept * error_count_ + count;
    for (size_t i = 0; i < errors_.size(); ++i) {
        errors_[i] *= kept;
        for (size_t k = 0; k + i < count; ++k) errors_[i] += e[k + i] * std::conj(e[k]);
    }
}

void AdaptiveShortener::redesign() {
    weights_ = filter_->weights();
    std::vector<Matrix> B(errors_.size(), Matrix(1));
    for (size_t i = 0; i < B.size(); ++i) B[i](0, 0) = errors_[i] / error_count_;
    B[0](0, 0) += 1e-6;  // a noiseless channel would leave it singular
    const Shortening design(B, Matrix(1, 1), real_ || options_.split_iq);
    const float scale = real_ ? 0.5f : 1;
    for (size_t i = 0; i < B.size(); ++i) {
        shaping_[i] = scale * Complex(design.shaping[i](0, 0));
        target_[i] = scale * design.target[i];
    }
    gaussian_rate_ = scale * std::log2(design.innovation_precision(0, 0).real());
}

}  // namespace timepack
