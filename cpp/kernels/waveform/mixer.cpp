#include "kernels/waveform/mixer.h"

#include <cmath>

namespace timepack {

uint64_t to_fixed(double turns) {
    return 2 * uint64_t(std::llround(std::ldexp(std::remainder(turns, 1.0), 63)));
}

Complex turn(uint64_t phase) { return Complex(std::polar(1.0, 2 * M_PI * 0x1p-64 * phase)); }

Mixer::Mixer(const std::vector<double>& frequencies, double phase)
    : Kernel(std::vector<Port>(frequencies.size(), {Item::complex}), {Item::complex}) {
    for (const double frequency : frequencies) {
        Oscillator oscillator{to_fixed(frequency), {}};
        for (size_t k = 0; k < period; ++k)
            oscillator.turns.push_back(turn(to_fixed(phase) + k * oscillator.step));
        oscillators_.push_back(std::move(oscillator));
    }
}

void Mixer::work(const void* const* inputs, size_t steps, Output& out) {
    Complex* const sum = out.extend<Complex>(steps);
    for (size_t done = 0; done < steps;) {
        const size_t offset = position_ % period, count = std::min(period - offset, steps - done);
        for (size_t i = 0; i < oscillators_.size(); ++i) {
            const Complex start = turn((position_ - offset) * oscillators_[i].step);
            simd_.rotate(static_cast<const float*>(inputs[i]) + 2 * done,
                         floats(&oscillators_[i].turns[offset]), start.real(), start.imag(), i > 0,
                         count, floats(sum + done));
        }
        done += count;
        position_ += count;
    }
}

}  // namespace timepack
