#pragma once

#include <optional>

#include "kernels/detection/frame_detector.h"
#include "kernels/radio/setup.h"

namespace timepack {

// Detects the payload of a frame among its known symbols, through the scrambling.
//
// The trellis runs on the symbols as sent, since turning them back would make its branches change
// from symbol to symbol. A quarter turn maps each constellation onto itself, so it is undone in the
// labels. Positions count all symbols of the frame, and z and x have K values for each.
class PayloadDetector {
public:
    explicit PayloadDetector(const RadioSetup& setup);
    void set_target(const std::vector<Complex>& target);

    // The extrinsic LLRs of the payload, good until the next call. `priors` may be null.
    const float* detect(const Complex* z, const float* priors);

    // The features' means, given `priors`, after a call of `detect`. It returns the mean variance
    // of a symbol.
    double soft_symbols(const Complex* z, const float* priors, Complex* x);
    // The features' means between two positions, from that part of z alone.
    void guess_symbols(const Complex* z, size_t first, size_t last, Complex* x);
    // The features of the whole frame that carries these labels.
    void symbols(const uint8_t* labels, Complex* x) const;
    // The achievable rate in bits a payload symbol, if these labels were sent.
    double air(const Complex* z, const uint8_t* labels);

private:
    bool find_bit_moves();
    void known_features(size_t first, size_t last, Complex* x) const;
    const Complex* pin_known(const Complex* z, size_t first, size_t last);
    const float* label_chances(const Complex* z, const float* priors);
    double means(const float* chances, size_t first, size_t last, Complex* x) const;
    void detect_bits(const Complex* z, const float* priors);
    void detect_labels(const Complex* z, const float* priors);

    const RadioSetup& setup_;
    const PlFormat& format_;
    const size_t K_, M_, bits_;
    std::vector<uint8_t> sent_;       // [turn][label]
    std::vector<uint8_t> stand_ins_;  // by position: the label that is pinned for a known symbol
    // If turns only swap and flip bits: where each code bit is among the frame's, and its sign.
    std::vector<uint32_t> bit_places_;
    std::vector<float> bit_signs_;

    std::vector<Complex> target_;
    std::optional<Rails> rails_;
    std::optional<FrameDetector> bit_detector_;
    std::optional<Detector> label_detector_, guide_;
    std::vector<float> llrs_, sent_priors_;
    Buffer<Complex> pinned_;
    Buffer<float> widened_;
    Output out_;
};

}  // namespace timepack
