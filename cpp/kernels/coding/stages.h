#pragma once

// Each stage of a frame's coding as a kernel of its own.

#include <memory>

#include "kernels/coding/frame_code.h"
#include "kernels/core/kernel.h"

namespace timepack {

enum class LdpcResult { message, posterior_llr, extrinsic_llr };

std::shared_ptr<Kernel> bch_encoder(const BchCode& code);
// Reports `valid` and `corrected_bits` for each frame.
std::shared_ptr<Kernel> bch_decoder(const BchCode& code);

std::shared_ptr<Kernel> ldpc_encoder(const LdpcCode& code);
// Reports `converged` and `ldpc_iterations` for each frame.
std::shared_ptr<Kernel> ldpc_decoder(const LdpcCode& code, int iterations, LdpcResult result);

std::shared_ptr<Kernel> bit_interleaver(const Interleaver& interleaver);
std::shared_ptr<Kernel> bit_deinterleaver(const Interleaver& interleaver);

// The two encoders and the interleaver in one.
std::shared_ptr<Kernel> frame_encoder(const FrameCode& code);

}  // namespace timepack
