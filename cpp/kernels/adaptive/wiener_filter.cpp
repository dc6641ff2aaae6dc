#include "kernels/adaptive/wiener_filter.h"

#include <cmath>

namespace timepack {
namespace {

// Normalised LMS. The weights that it hands out are averaged, which removes most of their jitter.
class Lms : public WienerFilter {
public:
    explicit Lms(Shape shape) : shape_(shape), now_(shape.length), mean_(shape.length) {}

    void train(const Complex* y, const Complex* x, size_t count) override {
        // The channel's weakest band settles some ten times slower than its mean does.
        constexpr double haste = 12;
        const size_t n = shape_.length;
        float *const w = floats(now_.data()), *const mean = floats(mean_.data());
        for (size_t k = 0; k < count; ++k, y += shape_.stride) {
            const float* const in = floats(y);
            Complex estimate, energy;
            simd_.correlate(in, w, n, 1, floats(&estimate));
            simd_.correlate(in, in, n, 1, floats(&energy));
            const double memory = std::min<double>(++trained_, shape_.time_constant);
            const float step = std::min(haste * n / memory, 0.5), share = std::min(4 / memory, 1.0);
            const Complex push = std::conj(x[k] - estimate) * (step / (energy.real() + 1e-20f));
            for (size_t i = 0; i < 2 * n; i += 2) {
                w[i] += push.real() * in[i] - push.imag() * in[i + 1];
                w[i + 1] += push.real() * in[i + 1] + push.imag() * in[i];
            }
            for (size_t i = 0; i < 2 * n; ++i) mean[i] += share * (w[i] - mean[i]);
        }
    }

    std::vector<Complex> weights() override { return mean_; }

private:
    const Routines& simd_ = routines();
    const Shape shape_;
    std::vector<Complex> now_, mean_;
    uint64_t trained_ = 0;
};

// Exponentially weighted least squares, by blocks: the recursion is on the normal equations, which
// are solved only when weights are wanted. Unlike the recursion on their inverse, it cannot
// diverge.
class Rls : public WienerFilter {
public:
    explicit Rls(Shape shape) : shape_(shape), moments_(shape.length), cross_(shape.length) {}

    void train(const Complex* y, const Complex* x, size_t count) override {
        const size_t n = shape_.length, stride = shape_.stride;
        const double kept = std::exp(-double(count) / shape_.time_constant);
        const auto sum = [&](size_t i, auto factor) {
            Number total;
            for (size_t k = 0; k < count; ++k)
                total += Number(y[k * stride + i]) * std::conj(Number(factor(k)));
            return total;
        };
        const auto product = [&](size_t i, size_t j) {
            return Number(y[i]) * std::conj(Number(y[j]));
        };

        // Each run counts as if it had unit power, or a spike would swamp the sums for long.
        const size_t end = (count - 1) * stride;
        double energy = 0;
        for (size_t i = 0; i < end + n; ++i) energy += std::norm(Number(y[i]));
        if (!energy) return;
        const double weight = (end + n) / energy;

        // Along a diagonal, each sum is the one before it moved on by a symbol.
        Matrix fresh(n);
        for (size_t i = 0; i < n; ++i) {
            cross_[i] = kept * cross_[i] + weight * sum(i, [&](size_t k) { return x[k]; });
            for (size_t j = 0; j <= i; ++j) {
                fresh(i, j) = j < stride
                                  ? sum(
                                        i, [&](size_t k) { return y[k * stride + j]; })
                                  : fresh(i - stride, j - stride) + product(end + i, end + j) -
                                        product(i - stride, j - stride);
                fresh(j, i) = std::conj(fresh(i, j));
            }
        }
        moments_ = Matrix(n).add(moments_, kept).add(fresh, weight);
    }

    std::vector<Complex> weights() override {
        const size_t n = shape_.length;
        double trace = 0;
        for (size_t i = 0; i < n; ++i) trace += moments_(i, i).real();
        // A band-limited signal makes the moments singular, hence the slight loading.
        const Matrix inverse = Matrix(n, 1e-8 * trace / n + 1e-30).add(moments_).inverse();
        std::vector<Complex> w;
        for (size_t i = 0; i < n; ++i) {
            Number weight;
            for (size_t j = 0; j < n; ++j) weight += inverse(i, j) * cross_[j];
            w.emplace_back(weight);
        }
        return w;
    }

private:
    const Shape shape_;
    Matrix moments_;
    std::vector<Number> cross_;
};

}  // namespace

std::unique_ptr<WienerFilter> WienerFilter::lms(Shape shape) {
    return std::make_unique<Lms>(shape);
}
std::unique_ptr<WienerFilter> WienerFilter::rls(Shape shape) {
    return std::make_unique<Rls>(shape);
}

}  // namespace timepack
