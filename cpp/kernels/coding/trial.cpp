#include "kernels/coding/trial.h"

namespace timepack {

void FrameSource::begin() {
    labels_.clear();
    made_ = 0;
    add_guard(0);
}

void FrameSource::add_guard(uint64_t first) {
    simd_.draw_labels(~trial_.seed, first, 1 << code_.interleaver.label_bits(), trial_.guard,
                      labels_.extend(trial_.guard));
}

void FrameSource::work(const void* const*, size_t steps, Output& out) {
    while (labels_.size() < steps && made_ < trial_.frames) {
        const size_t bits = message_.size();
        simd_.draw_labels(trial_.seed, made_ * bits, 2, bits, message_.data());
        code_.encode(message_.data(), labels_.extend(code_.interleaver.symbols()));
        if (++made_ == trial_.frames) add_guard(trial_.guard);
    }
    steps = std::min(steps, labels_.size());
    std::copy_n(labels_.data(), steps, out.extend<uint8_t>(steps));
    labels_.drop(steps);
}

FrameErrors::FrameErrors(std::shared_ptr<TurboReceiver> receiver, Trial trial)
    : Kernel(receiver->inputs(), {Item::byte}),
      receiver_(std::move(receiver)),
      trial_(trial),
      message_(receiver_->code().bch.k()) {}

void FrameErrors::begin() {
    receiver_->reset();
    decoded_ = {};
    position_ = 0;
    totals_.clear();
}

void FrameErrors::work(const void* const* in, size_t steps, Output&) {
    const uint64_t end = trial_.guard + trial_.frames * receiver_->code().interleaver.symbols();
    const uint64_t first = std::max(position_, trial_.guard),
                   last = std::min(position_ + steps, end);
    if (first < last) {
        const void* const z =
            static_cast<const char*>(in[0]) + (first - position_) * inputs()[0].step_bytes();
        receiver_->process(&z, last - first, decoded_);
        count();
    }
    position_ += steps;
}

void FrameErrors::finish(Output&) {
    receiver_->flush(decoded_);
    count();
}

void FrameErrors::count() {
    const size_t bits = message_.size();
    for (auto& [first_bit, status, target] : decoded_.reports) {
        simd_.draw_labels(trial_.seed, first_bit, 2, bits, message_.data());
        const char* const decided = decoded_.spill.data();
        int wrong = 0;
        for (size_t i = 0; i < bits; ++i) wrong += decided[i] ^ message_[i];
        decoded_.spill.drop(bits);

        totals_["frames"] += 1;
        totals_["frame_errors"] += wrong || !status["valid"];
        totals_["undetected"] += wrong && status["valid"];
        totals_["bit_errors"] += wrong;
        totals_["squared_bit_errors"] += 1.0 * wrong * wrong;
        for (const char* name : {"global_iterations", "ldpc_iterations"})
            totals_[name] += status[name];
    }
    decoded_.reports.clear();
}

}  // namespace timepack
