#include "kernels/radio/baseband_framer.h"

#include <stdexcept>

namespace timepack {

using namespace baseband;

BasebandFramer::BasebandFramer(size_t message_bits, Payload payload, unsigned rolloff_code)
    : Kernel({{Item::byte}}, {Item::byte}, double(message_bits) / capacity(message_bits, payload)),
      scrambler_(message_bits / 8),
      payload_(payload),
      rolloff_code_(rolloff_code),
      capacity_(capacity(message_bits, payload)) {}

size_t BasebandFramer::capacity(size_t message_bits, Payload payload) {
    return message_bits / 8 - header_bytes - (payload == Payload::ts ? 0 : record_bytes);
}

std::vector<uint8_t> BasebandFramer::pattern(size_t message_bits, unsigned rolloff_code) {
    BasebandFramer framer(message_bits, Payload::pattern, rolloff_code);
    Output out;
    framer.waiting_.append_zeros(1);
    framer.finish(out);
    return {out.spill.data(), out.spill.data() + message_bits};
}

void BasebandFramer::begin() {
    waiting_.clear();
    packet_.clear();
    sent_ = file_crc_ = 0;
}

void BasebandFramer::work(const void* const* inputs, size_t steps, Output& out) {
    const auto* const bytes = static_cast<const uint8_t*>(inputs[0]);
    if (payload_ == Payload::ts) take_packets(bytes, steps);
    if (payload_ == Payload::file) waiting_.append(bytes, steps);
    if (payload_ == Payload::pattern) waiting_.append_zeros(steps);
    // A file's frame waits for one more byte, to know that it is not the last.
    while (waiting_.size() >= capacity_ + (payload_ == Payload::file)) emit(capacity_, false, out);
}

void BasebandFramer::finish(Output& out) {
    if (payload_ == Payload::ts || payload_ == Payload::pattern) {
        if (const size_t extra = (sent_ + waiting_.size()) % packet_bytes;
            extra && payload_ == Payload::ts)
            throw std::invalid_argument("the transport stream ends " + std::to_string(extra) +
                                        " bytes into a packet of 188");
        if (waiting_.size()) emit(waiting_.size(), false, out);
        return;
    }
    // Without pilots it takes two headers to find the clock, so no file is a lone frame.
    if (!sent_) emit(waiting_.size(), false, out);
    emit(waiting_.size(), true, out);
}

// Each sync byte gives way to the CRC of the packet before it.
void BasebandFramer::take_packets(const uint8_t* bytes, size_t count) {
    for (const uint8_t* const end = bytes + count; bytes < end;) {
        const uint64_t position = sent_ + waiting_.size();
        if (position % packet_bytes) {
            const size_t run =
                std::min<size_t>(end - bytes, packet_bytes - position % packet_bytes);
            packet_.insert(packet_.end(), bytes, bytes + run);
            waiting_.append(bytes, run);
            bytes += run;
            continue;
        }
        if (*bytes++ != sync_byte)
            throw std::invalid_argument("the input is not a transport stream: byte " +
                                        std::to_string(position) + " is not the sync byte 0x47");
        *waiting_.extend(1) = crc8(packet_.data(), packet_.size());
        packet_.clear();
    }
}

void BasebandFramer::emit(size_t count, bool last, Output& out) {
    std::vector<uint8_t> bytes(scrambler_.bytes());
    uint8_t *const frame = bytes.data(), *const data = frame + header_bytes;
    size_t used = count;
    if (payload_ == Payload::ts) {
        const size_t distance = (packet_bytes - sent_ % packet_bytes) % packet_bytes;
        matype.write(frame, transport_stream | rolloff_code_);
        packet_bits.write(frame, 8 * packet_bytes);
        sync.write(frame, sync_byte);
        sync_distance.write(frame, distance < count ? 8 * distance : no_packet_start);
        std::copy_n(waiting_.data(), count, data);
    } else {
        matype.write(frame, generic_stream | rolloff_code_);
        record_version.write(data, version);
        if (payload_ == Payload::pattern) {
            used = capacity_;  // of zeros, which the scrambler makes pseudo-random
            record_flags.write(data, pattern_flag);
        } else {
            file_crc.write(data, file_crc_);
            file_crc_ = crc32(waiting_.data(), count, file_crc_);
            if (!sent_) file_id_ = file_crc_;
            record_flags.write(data, last ? last_flag : 0);
            file_id.write(data, file_id_);
            file_offset.write(data, sent_);
            std::copy_n(waiting_.data(), count, data + record_bytes);
        }
        used += record_bytes;
        record_crc.write(data, crc32(data + record_crc.bytes, used - record_crc.bytes));
    }
    data_bits.write(frame, 8 * used);
    header_crc.write(frame, crc8(frame, header_crc.at));
    scrambler_.to_bits(frame, out.extend<uint8_t>(8 * bytes.size()));
    waiting_.drop(count);
    sent_ += count;
}

}  // namespace timepack
