#pragma once

#include "kernels/core/dispatch.h"
#include "kernels/core/kernel.h"

namespace timepack {

// `count` seeded labels, uniform over `size` values.
class LabelSource : public Kernel {
public:
    LabelSource(int size, uint64_t seed, uint64_t count)
        : Kernel({}, {Item::byte}), size_(size), seed_(seed), count_(count) {}

private:
    void begin() override { position_ = 0; }
    void work(const void* const*, size_t steps, Output& out) override {
        steps = std::min<uint64_t>(steps, count_ - position_);
        simd_.draw_labels(seed_, position_, size_, steps, out.extend<uint8_t>(steps));
        position_ += steps;
    }

    const Routines& simd_ = routines();
    const int size_;
    const uint64_t seed_, count_;
    uint64_t position_ = 0;
};

}  // namespace timepack
