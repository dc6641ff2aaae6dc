#include "kernels/detection/frame_detector.h"

namespace timepack {

FrameDetector::FrameDetector(const Rails& rails)
    : first_(rails, Result::extrinsic_llr, false, /*max_log=*/false, /*coarse=*/true),
      later_(rails, Result::extrinsic_llr, true, /*max_log=*/false, /*coarse=*/true) {}

void FrameDetector::set_rails(const Rails& rails) {
    first_.set_rails(rails);
    later_.set_rails(rails);
}

const float* FrameDetector::detect(const Frame& frame, const float* priors) {
    Detector& detector = priors ? later_ : first_;
    const size_t bits = detector.output().per_step;
    no_priors_.resize(std::max(frame.before, frame.after) * bits);
    out_.spill.clear();

    const Complex* z = frame.z;
    const auto feed = [&](size_t symbols, const float* llrs) {
        const void* const inputs[] = {z, llrs};
        detector.process(inputs, symbols, out_);
        z += symbols * detector.inputs()[0].width;
    };
    detector.reset();
    feed(frame.before, no_priors_.data());
    feed(frame.symbols, priors);
    feed(frame.after, no_priors_.data());
    detector.flush(out_);
    return reinterpret_cast<const float*>(out_.spill.data()) + frame.before * bits;
}

}  // namespace timepack
