#include "kernels/radio/deframer.h"

namespace timepack {

using namespace baseband;

Deframer::Deframer(size_t message_bits) : scrambler_(message_bits / 8), frame_(message_bits / 8) {}

Readings Deframer::take(const uint8_t* bits, Output& out) {
    scrambler_.to_bytes(bits, frame_.data());
    const uint8_t *const frame = frame_.data(), *const data = frame + header_bytes;
    const size_t count = data_bits.read(frame) / 8;
    const uint8_t type = matype.read(frame) & ~3;
    Readings found{{"payload", int(Payload::unknown)}};
    payload_.clear();

    bool valid = header_crc.read(frame) == crc8(frame, header_crc.at) &&
                 header_bytes + count <= frame_.size();
    if (valid && type == transport_stream && packet_bits.read(frame) == 8 * packet_bytes) {
        found["payload"] = int(Payload::ts);
        valid = take_packets(data, count, sync_distance.read(frame));
    } else if (valid && type == generic_stream && count >= record_bytes &&
               record_version.read(data) == version) {
        valid = take_record(data, count, found);
    }
    if (!valid) {
        interrupt();
        return {{"valid", 0}};
    }
    std::copy(payload_.begin(), payload_.end(), out.extend<uint8_t>(payload_.size()));
    found.insert({{"valid", 1}, {"bytes", payload_.size()}});
    return found;
}

bool Deframer::take_packets(const uint8_t* data, size_t count, uint64_t distance_bits) {
    const size_t distance = distance_bits == no_packet_start ? count : distance_bits / 8;
    if (distance > count) return false;
    // A packet's CRC opens the next one, so that of a frame's very last byte cannot be checked.
    const auto checks = [&](const uint8_t* packet, size_t end) {
        return end == count || data[end] == crc8(packet + 1, packet_bytes - 1);
    };
    const auto pass = [&](const uint8_t* packet) {
        payload_.push_back(sync_byte);
        payload_.insert(payload_.end(), packet + 1, packet + packet_bytes);
    };

    if (!packet_.empty()) packet_.insert(packet_.end(), data, data + distance);
    if (packet_.size() == packet_bytes && checks(packet_.data(), distance)) pass(packet_.data());
    if (distance == count && packet_.size() < packet_bytes) return true;
    size_t at = distance;
    for (; at + packet_bytes <= count; at += packet_bytes) {
        if (!checks(data + at, at + packet_bytes)) return false;
        pass(data + at);
    }
    packet_.assign(data + at, data + count);
    return true;
}

bool Deframer::take_record(const uint8_t* data, size_t count, Readings& found) {
    if (record_crc.read(data) != crc32(data + record_crc.bytes, count - record_crc.bytes))
        return false;
    const bool pattern = record_flags.read(data) & pattern_flag;
    found["payload"] = int(pattern ? Payload::pattern : Payload::file);
    if (pattern) return true;
    payload_.assign(data + record_bytes, data + count);
    found.insert({{"file_id", file_id.read(data)},
                  {"file_offset", file_offset.read(data)},
                  {"file_crc", file_crc.read(data)},
                  {"file_ends", record_flags.read(data) & last_flag}});
    return true;
}

BasebandDeframer::BasebandDeframer(size_t message_bits)
    : Kernel({{Item::byte}}, {Item::byte}, 1.0 / 8),
      message_bits_(message_bits),
      deframer_(message_bits) {}

void BasebandDeframer::begin() {
    deframer_.interrupt();
    waiting_.clear();
    written_ = 0;
}

void BasebandDeframer::work(const void* const* inputs, size_t steps, Output& out) {
    waiting_.append(static_cast<const uint8_t*>(inputs[0]), steps);
    for (; waiting_.size() >= message_bits_; waiting_.drop(message_bits_)) {
        Readings found = deframer_.take(waiting_.data(), out);
        const uint64_t first = written_;
        written_ += found["bytes"];
        out.reports.push_back({first, std::move(found)});
    }
}

}  // namespace timepack
