#pragma once

#include <functional>
#include <memory>

#include "kernels/coding/frame_code.h"
#include "kernels/coding/ldpc_decoder.h"

namespace timepack {

// The exchange of extrinsics between a detector and the decoders, for one frame at a time. Use one
// for each thread.
class TurboDecoder {
public:
    // Takes the prior LLRs of the frame's code bits in the order sent, or null on the first pass,
    // and returns their extrinsic LLRs. The loop knows nothing else of the signal, so known
    // symbols, scrambling and the neighbouring frames are the detector's own affair.
    using Detect = std::function<const float*(const float* priors)>;

    struct Limits {
        int global_iterations;
        int ldpc_iterations;  // in each global iteration
    };

    struct Status {
        bool valid = false;
        int global_iterations = 0, ldpc_iterations = 0;  // in all
        int corrected_bits = 0;                          // by the BCH code
    };

    TurboDecoder(std::shared_ptr<const FrameCode> code, Limits limits);

    // Writes the bch.k() bits of the message, or the best guess at them if the frame is not valid.
    Status decode(const Detect& detect, uint8_t* message);

private:
    const std::shared_ptr<const FrameCode> code_;
    const Limits limits_;
    LdpcDecoder ldpc_;
    std::vector<float> priors_;
    std::vector<uint8_t> word_;
};

}  // namespace timepack
