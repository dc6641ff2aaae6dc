#include "kernels/waveform/filter_bank.h"

namespace timepack {

FilterBank::FilterBank(const Taps& taps, bool serial)
    : Kernel({{Item::complex, 1, taps.phases}},
             serial ? Port{Item::complex, 1, taps.outputs} : Port{Item::complex, taps.outputs}),
      history_(taps.phases) {
    set_taps(taps);
}

void FilterBank::set_taps(const Taps& taps) {
    const size_t stride = taps.outputs * taps.phases, given = taps.values.size() / stride;
    const size_t length = round_up(given, 2 * simd_.lanes);
    std::vector<Branch> branches;
    for (size_t path = 0; path < stride; ++path) {
        for (const bool imaginary : {false, true}) {
            std::vector<float> reversed(length);
            for (size_t i = 0; i < given; ++i) {
                const Complex tap = taps.values[i * stride + path];
                reversed[length - 1 - i] = imaginary ? tap.imag() : tap.real();
            }
            if (std::any_of(reversed.begin(), reversed.end(), [](float tap) { return tap != 0; }))
                branches.push_back(
                    {path / taps.phases, path % taps.phases, imaginary, std::move(reversed)});
        }
    }

    const auto held = lock();
    const size_t behind = length - 1 - taps.ahead;
    for (auto& samples : history_) {
        if (behind > behind_) {
            samples.prepend_zeros(behind - behind_);
        } else {
            samples.drop(behind_ - behind);
        }
    }
    branches_ = std::move(branches);
    ahead_ = taps.ahead;
    behind_ = behind;
}

void FilterBank::begin() {
    for (auto& samples : history_) {
        samples.clear();
        samples.append_zeros(behind_);
    }
}

void FilterBank::work(const void* const* inputs, size_t steps, Output& out) {
    const size_t phases = history_.size();
    Complex* const clean =
        phases == 1 ? history_[0].extend(steps) : scratch_.scratch(steps * phases);
    simd_.copy_finite(static_cast<const float*>(inputs[0]), 2 * steps * phases, floats(clean));
    for (size_t q = 0; phases > 1 && q < phases; ++q) {
        Complex* const samples = history_[q].extend(steps);
        for (size_t k = 0; k < steps; ++k) samples[k] = clean[k * phases + q];
    }
    emit(out);
}

void FilterBank::finish(Output& out) {
    for (auto& samples : history_) samples.append_zeros(ahead_);
    emit(out);
}

void FilterBank::emit(Output& out) {
    if (history_[0].size() <= behind_ + ahead_) return;
    const size_t count = history_[0].size() - behind_ - ahead_,
                 outputs = output().width * output().per_step;
    const size_t padded = round_up(count, 4 * simd_.lanes);
    scratch_.clear();
    scratch_.append_zeros(outputs * padded);
    Complex* const sums = scratch_.data();
    for (const Branch& branch : branches_)
        simd_.fir(floats(history_[branch.phase].data()), branch.reversed.data(),
                  branch.reversed.size(), branch.imaginary, count,
                  floats(sums + branch.output * padded));

    Complex* const y = out.extend<Complex>(count * outputs);
    if (outputs == 1) {
        std::copy_n(sums, count, y);
    } else {
        for (size_t k = 0; k < count; ++k)
            for (size_t j = 0; j < outputs; ++j) y[k * outputs + j] = sums[j * padded + k];
    }
    for (auto& samples : history_) samples.drop(count);
}

}  // namespace timepack
