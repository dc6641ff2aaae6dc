#pragma once

#include <array>
#include <cstddef>
#include <optional>

#include "kernels/coding/galois_field.h"

namespace timepack {

// A shortened narrow-sense binary BCH code that corrects t errors. Bits are bytes that hold 0 or 1,
// the highest power of x first. Any number of threads may share one.
class BchCode {
public:
    static constexpr int max_t = 12;

    // Throws std::invalid_argument unless the message is a whole number of octets.
    BchCode(size_t n, int t, uint32_t field_polynomial);

    size_t n() const { return n_; }
    size_t k() const { return k_; }
    int t() const { return t_; }

    // Fills in the n - k bits that follow the k bits of a message.
    void encode(uint8_t* codeword) const;
    // Corrects a word in place and returns how many bits it flipped. If no codeword lies within t
    // bits, it returns nothing and leaves the word alone.
    std::optional<int> decode(uint8_t* word) const;

private:
    // n - k coefficients, the highest in the top bit of the first word.
    using Register = std::array<uint64_t, 3>;
    // The coefficient of x^i is at [i].
    using Polynomial = std::vector<uint16_t>;

    Polynomial generator() const;
    Register parity(const uint8_t* message) const;
    Polynomial locator(const Polynomial& syndromes) const;
    std::vector<size_t> error_powers(const Polynomial& locator) const;

    GaloisField field_;
    size_t n_, k_;
    int t_;
    std::array<Register, 256> octet_parity_;
};

}  // namespace timepack
