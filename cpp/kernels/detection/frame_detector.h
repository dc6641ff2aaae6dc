#pragma once

#include "kernels/detection/detector.h"

namespace timepack {

// Detects one frame of a stream again and again, as its priors improve. It is only as exact as a
// decoder needs: see `coarse` in DetectJob.
class FrameDetector {
public:
    // The frame's own symbols lie between some of its neighbours', which interfere with them.
    struct Frame {
        const Complex* z;
        size_t before, symbols, after;
    };

    explicit FrameDetector(const Rails& rails);
    void set_rails(const Rails& rails);

    // The extrinsic LLRs of the frame's own bits, good until the next call. `priors` may be null.
    const float* detect(const Frame& frame, const float* priors);

private:
    Detector first_, later_;  // without priors, which is faster, and with
    std::vector<float> no_priors_;
    Output out_;
};

}  // namespace timepack
