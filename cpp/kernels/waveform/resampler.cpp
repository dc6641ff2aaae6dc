#include "kernels/waveform/resampler.h"

#include <cmath>

namespace timepack {

Resampler::Resampler(const Filter& filter, double numerator, double denominator, double overhang,
                     double start)
    : Kernel({{Item::complex}}, {Item::complex}, denominator / numerator),
      length_(round_up(filter.length, simd_.lanes)),
      ahead_(filter.ahead),
      phases_(filter.rows.size() / filter.length - 1),
      blend_(filter.blend),
      step_(divide_up(numerator, denominator)),
      start_(divide_up(start, 1)),
      overhang_(overhang) {
    for (size_t row = 0; row <= phases_; ++row) {
        rows_.append_zeros(length_ - filter.length);
        rows_.append(&filter.rows[row * filter.length], filter.length);
    }
}

// Long division, exact in doubles. Rounding up keeps an instant that should fall on a row from
// falling just short of it.
Resampler::Time Resampler::divide_up(double numerator, double denominator) {
    double rest = std::fmod(numerator, denominator);
    Time quotient{std::llround((numerator - rest) / denominator), 0};
    for (int bit = 63; bit >= 0; --bit) {
        rest *= 2;
        if (rest >= denominator) {
            rest -= denominator;
            quotient.fraction |= uint64_t{1} << bit;
        }
    }
    quotient.fraction += rest > 0;
    return quotient;
}

void Resampler::begin() {
    for (auto* part : {&real_, &imag_}) {
        part->clear();
        part->append_zeros(length_ - 1 - ahead_);
    }
    next_ = start_;
}

void Resampler::work(const void* const* inputs, size_t steps, Output& out) {
    simd_.split_finite(static_cast<const float*>(inputs[0]), steps, real_.extend(steps),
                       imag_.extend(steps));
    emit_before({int64_t(real_.size() + 1) - int64_t(length_), 0}, out);
}

void Resampler::finish(Output& out) {
    const double whole = std::floor(overhang_);
    const Time limit{int64_t(real_.size() + ahead_ + 1) - int64_t(length_) + int64_t(whole),
                     uint64_t(std::ldexp(overhang_ - whole, 63)) * 2};
    for (auto* part : {&real_, &imag_}) part->append_zeros(ahead_ + size_t(whole + 1));
    emit_before(limit, out);
}

void Resampler::emit_before(const Time limit, Output& out) {
    constexpr size_t run = 512;
    Instant instants[run + 16];
    const Time step = step_;
    const uint64_t phases = phases_, length = length_, nearest = blend_ ? 0 : uint64_t{1} << 31;
    Time next = next_;
    size_t count;
    do {
        for (count = 0; count < run; ++count) {
            if (next.whole >= limit.whole &&
                (next.whole > limit.whole || next.fraction >= limit.fraction))
                break;
            const uint64_t phase = (next.fraction >> 32) * phases + nearest;
            instants[count] = {int32_t(next.whole), int32_t((phase >> 32) * length),
                               int32_t(uint32_t(phase) >> 1) * 0x1p-31f};
            next.fraction += step.fraction;
            next.whole += step.whole + (next.fraction < step.fraction);
        }
        if (!count) break;
        std::fill_n(instants + count, 16, instants[0]);
        simd_.polyphase(real_.data(), imag_.data(), rows_.data(), length_, blend_, instants, count,
                        out.extend<float>(2 * count));
    } while (count == run);

    const size_t used = std::min<size_t>(next.whole, real_.size());
    real_.drop(used);
    imag_.drop(used);
    next_ = {next.whole - int64_t(used), next.fraction};
}

}  // namespace timepack
