#pragma once

// The two ends of a measurement of a coded link.

#include "kernels/coding/turbo_receiver.h"

namespace timepack {

// Frames of seeded messages, between `guard` random labels at each end.
struct Trial {
    uint64_t seed, guard, frames;
};

class FrameSource : public Kernel {
public:
    FrameSource(const FrameCode& code, Trial trial)
        : Kernel({}, {Item::byte}), code_(code), trial_(trial), message_(code.bch.k()) {}

private:
    void begin() override;
    void work(const void* const*, size_t steps, Output& out) override;
    void add_guard(uint64_t first);

    const Routines& simd_ = routines();
    const FrameCode code_;
    const Trial trial_;
    std::vector<uint8_t> message_;
    Buffer<uint8_t> labels_;
    uint64_t made_ = 0;
};

// Decodes the z of a FrameSource's labels, and writes nothing. Its readings are totals: `frames`,
// `frame_errors` (wrong or not valid), `undetected` (wrong yet valid), `bit_errors`, the sum of
// each frame's `squared_bit_errors`, `global_iterations` and `ldpc_iterations`.
class FrameErrors : public Kernel {
public:
    FrameErrors(std::shared_ptr<TurboReceiver> receiver, Trial trial);

private:
    void begin() override;
    void work(const void* const* inputs, size_t steps, Output&) override;
    void finish(Output&) override;
    Readings read() const override { return totals_; }
    void count();

    const Routines& simd_ = routines();
    const std::shared_ptr<TurboReceiver> receiver_;
    const Trial trial_;
    std::vector<uint8_t> message_;
    Output decoded_;
    uint64_t position_ = 0;
    Readings totals_;
};

}  // namespace timepack
