#include "kernels/radio/pl_format.h"

#include "kernels/waveform/mapper.h"

namespace timepack {
namespace {

constexpr Complex pilot{float(M_SQRT1_2), float(M_SQRT1_2)};

std::vector<Complex> header(unsigned pls) {
    constexpr uint32_t start_of_frame = 0x18D2E82;
    constexpr uint32_t generator[] = {0x55555555, 0x33333333, 0x0F0F0F0F,
                                      0x00FF00FF, 0x0000FFFF, 0xFFFFFFFF};
    constexpr uint64_t scrambler = 0x719D83C953422DFA;
    uint32_t word = 0;
    for (int row = 0; row < 6; ++row)
        if (pls >> (6 - row) & 1) word ^= generator[row];

    std::vector<Complex> symbols;
    const auto send = [&](bool bit) {
        symbols.push_back(pilot * PlFormat::quarter_turns[symbols.size() % 2 + 2 * bit]);
    };
    for (int i = 25; i >= 0; --i) send(start_of_frame >> i & 1);
    for (int i = 63; i >= 0; --i) send(((word >> i / 2) ^ (pls & ~i) ^ (scrambler >> i)) & 1);
    return symbols;
}

// In quarter turns, from the first symbol after the header.
std::vector<uint8_t> scrambling(size_t count) {
    constexpr size_t shift = 131072;
    std::vector<uint8_t> gold(count + shift), turns(count);
    uint32_t x = 1, y = 0x3FFFF;
    for (uint8_t& bit : gold) {
        bit = (x ^ y) & 1;
        x = x >> 1 | ((x ^ x >> 7) & 1) << 17;
        y = y >> 1 | ((y ^ y >> 5 ^ y >> 7 ^ y >> 10) & 1) << 17;
    }
    for (size_t i = 0; i < count; ++i) turns[i] = 2 * gold[i + shift] + gold[i];
    return turns;
}

}  // namespace

PlFormat::PlFormat(unsigned pls, size_t payload_symbols)
    : pilots(pls & 1), known_runs{{0, header_symbols}}, known(header(pls)) {
    const std::vector<uint8_t> sequence = scrambling(2 * payload_symbols);
    const auto turn = [&] { return sequence[known.size() - header_symbols]; };
    for (size_t k = 0; k < payload_symbols; ++k) {
        if (pilots && k && k % pilot_interval == 0) {
            known_runs.push_back({known.size(), pilot_symbols});
            for (size_t i = 0; i < pilot_symbols; ++i)
                known.push_back(pilot * quarter_turns[turn()]);
        }
        places.push_back(known.size());
        turns.push_back(turn());
        known.emplace_back();
    }
    symbols = known.size();
    known_runs.push_back({symbols, header_symbols});
    for (const Complex symbol : header(pls)) known.push_back(symbol);
}

PlFramer::PlFramer(PlFormat format, const std::vector<Complex>& points, float gain, size_t guard)
    : Kernel({{Item::byte}}, {Item::complex}, double(format.symbols) / format.places.size()),
      format_(std::move(format)),
      gain_(gain),
      guard_(guard) {
    for (const Complex point : points)
        for (const Complex turn : PlFormat::quarter_turns) turned_.push_back(gain * point * turn);
}

void PlFramer::begin() {
    next_ = 0;
    started_ = false;
}

void PlFramer::work(const void* const* inputs, size_t steps, Output& out) {
    const auto* const labels = static_cast<const uint8_t*>(inputs[0]);
    check_labels(labels, steps, turned_.size() / 4);
    if (!started_) std::fill_n(out.extend<Complex>(guard_), guard_, 0);
    started_ = true;
    send(labels, steps, out);
}

void PlFramer::finish(Output& out) {
    const std::vector<uint8_t> filler(next_ ? format_.places.size() - next_ : 0);
    send(filler.data(), filler.size(), out);
    std::fill_n(out.extend<Complex>(guard_), guard_, 0);
}

void PlFramer::send(const uint8_t* labels, size_t count, Output& out) {
    const size_t payload = format_.places.size(), interval = PlFormat::pilot_interval;
    while (count) {
        const size_t from = next_ ? format_.places[next_ - 1] + 1 : 0;
        const size_t known = format_.places[next_] - from;
        const size_t run = std::min({count, interval - next_ % interval, payload - next_});
        Complex* to = out.extend<Complex>(known + run);
        for (size_t k = 0; k < known; ++k) *to++ = gain_ * format_.known[from + k];
        const uint8_t* const turns = &format_.turns[next_];
        for (size_t k = 0; k < run; ++k) to[k] = turned_[4 * labels[k] + turns[k]];
        labels += run;
        count -= run;
        next_ = (next_ + run) % payload;
    }
}

}  // namespace timepack
