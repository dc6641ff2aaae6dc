#include "kernels/core/kernel.h"

#ifdef __SSE__
#include <xmmintrin.h>
#endif

namespace timepack {
namespace {

// Probabilities underflow all the time, and x86 handles denormal numbers in slow microcode.
struct FlushDenormals {
#ifdef __SSE__
    FlushDenormals() { _mm_setcsr(saved | 0x8040); }
    ~FlushDenormals() { _mm_setcsr(saved); }
    const unsigned saved = _mm_getcsr();
#endif
};

// `work` gets its input in pieces of about this size, so that its buffers stay in the cache.
constexpr size_t piece_bytes = 1 << 15;

}  // namespace

void Kernel::process(const void* const* inputs, size_t steps, Output& out) {
    const auto held = lock();
    [[maybe_unused]] const FlushDenormals scope;
    if (!steps) return streaming_ ? idle(out) : void();
    if (!streaming_) begin();
    streaming_ = true;

    const size_t step_bytes = (inputs_.empty() ? output_ : inputs_[0]).step_bytes();
    const size_t piece = std::max<size_t>(piece_bytes / step_bytes, 1);
    std::vector<const void*> rest(inputs_.size());
    for (size_t done = 0; done < steps; done += piece) {
        for (size_t i = 0; i < rest.size(); ++i)
            rest[i] = static_cast<const char*>(inputs[i]) + done * inputs_[i].step_bytes();
        work(rest.data(), std::min(piece, steps - done), out);
    }
}

void Kernel::follow(uint64_t step, const std::vector<Complex>& target) {
    const auto held = lock();
    if (!streaming_) begin();
    streaming_ = true;
    retarget(step, target);
}

void Kernel::flush(Output& out) {
    const auto held = lock();
    [[maybe_unused]] const FlushDenormals scope;
    if (!streaming_) return;
    streaming_ = false;
    finish(out);
}

void Kernel::reset() {
    const auto held = lock();
    streaming_ = false;
}

Readings Kernel::readings() const {
    const auto held = lock();
    return read();
}

}  // namespace timepack
