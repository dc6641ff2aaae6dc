#include "kernels/channel/backoff_meter.h"

#include <cmath>
#include <numeric>

namespace timepack {

void BackoffMeter::clear() {
    const auto held = lock();
    std::fill_n(energy_, ways, 0.0);
    counted_ = 0;
}

void BackoffMeter::begin() {
    std::fill_n(energy_, ways, 0.0);
    counted_ = position_ = 0;
}

void BackoffMeter::work(const void* const* inputs, size_t steps, Output& out) {
    const auto* x = static_cast<const Complex*>(inputs[0]);
    std::copy_n(x, steps, out.extend<Complex>(steps));
    const auto power = [](Complex v) { return v.real() * v.real() + v.imag() * v.imag(); };
    while (steps) {
        const size_t count = std::min<uint64_t>(steps, interval - position_ % interval);
        size_t k = 0;
        for (; k < count && (position_ + k) % ways; ++k)
            energy_[(position_ + k) % ways] += power(x[k]);
        for (; k + ways <= count; k += ways)
            for (size_t i = 0; i < ways; ++i) energy_[i] += power(x[k + i]);
        for (size_t i = 0; k < count; ++k, ++i) energy_[i] += power(x[k]);

        x += count;
        steps -= count;
        counted_ += count;
        position_ += count;
        if (position_ % interval == 0) out.reports.push_back({position_ - 1, read()});
    }
}

void BackoffMeter::finish(Output& out) {
    if (position_ % interval) out.reports.push_back({position_ - 1, read()});
}

Readings BackoffMeter::read() const {
    const double energy = std::accumulate(energy_, energy_ + ways, 0.0);
    const double power = energy / std::max<uint64_t>(counted_, 1);
    return {{"obo_db", -10 * std::log10(std::max(power, 1e-30))}};
}

}  // namespace timepack
