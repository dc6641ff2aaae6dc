#pragma once

#include "kernels/core/kernel.h"
#include "kernels/radio/baseband_format.h"

namespace timepack {

// Bytes to the scrambled bits of baseband frames. The test pattern takes as many bytes as a file
// would, and ignores their values.
class BasebandFramer : public Kernel {
public:
    BasebandFramer(size_t message_bits, Payload payload, unsigned rolloff_code);

    // The input bytes that a frame holds.
    static size_t capacity(size_t message_bits, Payload payload);
    // Every frame of the test pattern is this one.
    static std::vector<uint8_t> pattern(size_t message_bits, unsigned rolloff_code);

private:
    void begin() override;
    void work(const void* const* inputs, size_t steps, Output& out) override;
    void finish(Output& out) override;
    void take_packets(const uint8_t* bytes, size_t count);
    void emit(size_t count, bool last, Output& out);

    const baseband::Scrambler scrambler_;
    const Payload payload_;
    const unsigned rolloff_code_;
    const size_t capacity_;
    Buffer<uint8_t> waiting_;
    std::vector<uint8_t> packet_;  // the transport packet so far, without its sync byte
    uint64_t sent_ = 0;
    uint32_t file_id_ = 0, file_crc_ = 0;
};

}  // namespace timepack
