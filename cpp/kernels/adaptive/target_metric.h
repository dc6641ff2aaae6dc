#pragma once

#include "kernels/core/kernel.h"
#include "kernels/detection/trellis.h"

namespace timepack {

// The branch metric of a target [i][row][column] for the labels' features [m][K].
inline Metric target_metric(const std::vector<Complex>& features, size_t K,
                            const std::vector<Complex>& target) {
    const size_t M = features.size() / K;
    const auto form = [&](size_t i, size_t m, size_t n) {  // Re x_m^H G_i x_n
        double sum = 0;
        for (size_t a = 0; a < K; ++a)
            for (size_t b = 0; b < K; ++b)
                sum += std::real(std::conj(features[m * K + a]) * target[(i * K + a) * K + b] *
                                 features[n * K + b]);
        return sum;
    };
    Metric metric;
    for (const Complex x : features)
        metric.weights.insert(metric.weights.end(), {2.0 * x.real(), 2.0 * x.imag()});
    for (size_t m = 0; m < M; ++m) metric.bias.push_back(-form(0, m, m));
    for (size_t i = 1; i < target.size() / (K * K); ++i)
        for (size_t m = 0; m < M * M; ++m) metric.coupling.push_back(-2 * form(i, m / M, m % M));
    return metric;
}

}  // namespace timepack
