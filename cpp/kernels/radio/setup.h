#pragma once

#include "kernels/adaptive/matrix.h"
#include "kernels/coding/turbo_decoder.h"
#include "kernels/radio/pl_format.h"
#include "kernels/waveform/resampler.h"

namespace timepack {

// All that a radio receiver is told. Any number of threads may share one.
struct RadioSetup {
    PlFormat format;
    std::shared_ptr<const FrameCode> code;
    TurboDecoder::Limits limits;

    // [label][K]: the symbol in the column of its ring, or in the only column.
    std::vector<Complex> features;
    size_t K;
    size_t known_column;  // where header and pilot symbols go: the ring nearest to them
    size_t memory;
    bool split_iq;

    double samples_per_symbol;            // nominal
    Resampler::Filter low_pass, matched;  // at the input's rate
    std::vector<Complex> pulse;           // as ChannelModel::taps, with unit energy
    std::vector<uint8_t> pattern;         // the message of every frame, if that is known

    size_t labels() const { return features.size() / K; }
    // The frame with the next one's header.
    size_t span() const { return format.known.size(); }

    // V = E{x x^H}, which is diagonal.
    Matrix covariance() const {
        Matrix V(K);
        for (size_t i = 0; i < features.size(); ++i)
            V(i % K, i % K) += std::norm(features[i]) / labels();
        return V;
    }
};

// Where a frame lies in the input.
struct Geometry {
    double start;      // the sample at which its first symbol peaks
    double step;       // samples a symbol
    double frequency;  // of the carrier in cycles a sample, once any inversion is undone
    bool inverted;
};

// Runs a whole signal through a kernel. The result lies in `out`.
template <class T = Complex>
T* run_whole(Kernel& kernel, const void* input, size_t steps, Output& out) {
    out.spill.clear();
    kernel.process(&input, steps, out);
    kernel.flush(out);
    return reinterpret_cast<T*>(out.spill.data());
}

}  // namespace timepack
