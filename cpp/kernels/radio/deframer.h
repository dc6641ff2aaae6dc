#pragma once

#include "kernels/core/kernel.h"
#include "kernels/radio/baseband_format.h"

namespace timepack {

// Takes the payload out of baseband frames, whichever kind their headers name.
class Deframer {
public:
    explicit Deframer(size_t message_bits);

    // Frames are missing before the next one, so a packet that straddles the gap is lost.
    void interrupt() { packet_.clear(); }

    // Writes the payload of a frame that passes every check, and nothing otherwise. It returns
    // `valid`, `payload` (a Payload) and `bytes`, and for a file `file_id`, `file_offset`,
    // `file_crc` and `file_ends`.
    Readings take(const uint8_t* bits, Output& out);

private:
    bool take_packets(const uint8_t* data, size_t count, uint64_t distance_bits);
    bool take_record(const uint8_t* data, size_t count, Readings& found);

    const baseband::Scrambler scrambler_;
    std::vector<uint8_t> frame_, packet_, payload_;
};

// A deframer as a kernel of its own, which reports on each frame. It drops an incomplete last one.
class BasebandDeframer : public Kernel {
public:
    explicit BasebandDeframer(size_t message_bits);

private:
    void begin() override;
    void work(const void* const* inputs, size_t steps, Output& out) override;

    const size_t message_bits_;
    Deframer deframer_;
    Buffer<uint8_t> waiting_;
    uint64_t written_ = 0;
};

}  // namespace timepack
