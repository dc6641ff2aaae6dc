#include "kernels/radio/capture.h"

#include <cmath>

namespace timepack {

Complex* Tuner::tune(const Capture& capture, const Geometry& geometry, size_t symbols,
                     const Resampler::Filter& filter) {
    const double start = std::max(geometry.start - capture.first, 0.0);
    const size_t size = capture.samples.size();
    const size_t from = std::clamp<double>(start - filter.length, 0, size - 1);
    const size_t to = std::min<double>(start + symbols * geometry.step + filter.length, size);
    const float* const samples = floats(capture.samples.data());

    // The mean of so many symbols is all but free of signal, so it is the DC offset.
    Complex mean, energy;
    simd_.total(samples + 2 * from, to - from, floats(&mean));
    simd_.correlate(samples + 2 * from, samples + 2 * from, to - from, 1, floats(&energy));
    mean /= to - from;
    const float gain = 1 / std::sqrt(energy.real() / (to - from) + 1e-35f);

    // In runs short enough that rounding the frequency to 32 bits does not add up.
    constexpr size_t run = 2048;
    out_.spill.clear();
    Resampler resampler(filter, geometry.step, 2, 0, start - from);
    for (size_t n = from; n < to; n += run) {
        const Spin how{to_phase(-geometry.frequency * n),
                       to_phase(-geometry.frequency),
                       {gain, geometry.inverted ? -gain : gain},
                       {mean.real(), mean.imag()}};
        const size_t count = std::min(run, to - n);
        simd_.spin(samples + 2 * n, how, count, floats(mixed_.scratch(run)));
        const void* const input = mixed_.data();
        resampler.process(&input, count, out_);
    }
    resampler.flush(out_);
    out_.spill.pad_to(2 * symbols * sizeof(Complex));
    return reinterpret_cast<Complex*>(out_.spill.data());
}

}  // namespace timepack
