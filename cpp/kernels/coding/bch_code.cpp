#include "kernels/coding/bch_code.h"

#include <cstring>
#include <set>
#include <utility>

namespace timepack {
namespace {

template <class Register>
Register shifted_xor(const Register& r, int shift, const Register& other) {
    return {(r[0] << shift | r[1] >> (64 - shift)) ^ other[0],
            (r[1] << shift | r[2] >> (64 - shift)) ^ other[1], r[2] << shift ^ other[2]};
}

template <class Register>
uint8_t bit(const Register& r, size_t i) {
    return r[i / 64] >> (63 - i % 64) & 1;
}

// The product moves bit 0 of byte i to bit 63 - i, and no two partial products collide.
uint8_t octet(const uint8_t* bits) {
    uint64_t bytes;
    std::memcpy(&bytes, bits, 8);
    if (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__) bytes = __builtin_bswap64(bytes);
    return bytes * 0x8040201008040201 >> 56;
}

}  // namespace

BchCode::BchCode(size_t n, int t, uint32_t field_polynomial)
    : field_(field_polynomial), n_(n), t_(t) {
    if (t < 1 || t > max_t) throw std::invalid_argument("bad strength of a BCH code");
    const Polynomial g = generator();
    const size_t degree = g.size() - 1;
    k_ = n - degree;
    if (n > field_.order() || n <= degree || k_ % 8)
        throw std::invalid_argument("bad size of a BCH code");

    Register feedback{};
    for (size_t i = 0; i < degree; ++i)
        feedback[i / 64] |= uint64_t(g[degree - 1 - i]) << (63 - i % 64);
    for (uint64_t value = 0; value < 256; ++value) {
        Register r{value << 56, 0, 0};
        for (int i = 0; i < 8; ++i) r = shifted_xor(r, 1, bit(r, 0) ? feedback : Register{});
        octet_parity_[value] = r;
    }
}

// The product of x + root, over alpha^1 to alpha^2t and their conjugates.
BchCode::Polynomial BchCode::generator() const {
    std::set<uint32_t> exponents;
    for (uint32_t j = 1; j <= 2u * t_; ++j)
        for (int i = 0; i < field_.bits(); ++i) exponents.insert((j << i) % field_.order());
    Polynomial g{1};
    for (const uint32_t exponent : exponents) {
        g.insert(g.begin(), 0);
        for (size_t i = 0; i + 1 < g.size(); ++i)
            g[i] ^= field_.times(g[i + 1], field_.power(exponent));
    }
    return g;
}

// message(x) x^(n - k) mod g(x)
BchCode::Register BchCode::parity(const uint8_t* message) const {
    Register r{};
    for (size_t i = 0; i < k_; i += 8)
        r = shifted_xor(r, 8, octet_parity_[r[0] >> 56 ^ octet(message + i)]);
    return r;
}

void BchCode::encode(uint8_t* codeword) const {
    const Register r = parity(codeword);
    for (size_t i = k_; i < n_; ++i) codeword[i] = bit(r, i - k_);
}

std::optional<int> BchCode::decode(uint8_t* word) const {
    // The word and its remainder modulo g(x) agree at the roots of g.
    const Register r = parity(word);
    Polynomial syndromes(2 * t_);
    for (size_t i = k_; i < n_; ++i) {
        if (word[i] == bit(r, i - k_)) continue;
        for (size_t j = 0; j < syndromes.size(); ++j)
            syndromes[j] ^= field_.power((j + 1) * (n_ - 1 - i) % field_.order());
    }
    const Polynomial lambda = locator(syndromes);
    const size_t errors = lambda.size() - 1;
    if (errors > size_t(t_)) return {};
    const std::vector<size_t> powers = error_powers(lambda);
    if (powers.size() != errors) return {};
    for (const size_t power : powers) word[n_ - 1 - power] ^= 1;
    return errors;
}

// Berlekamp and Massey: the shortest recurrence that the syndromes obey.
BchCode::Polynomial BchCode::locator(const Polynomial& syndromes) const {
    Polynomial lambda{1}, correction{1};
    for (size_t step = 0; step < syndromes.size(); ++step) {
        correction.insert(correction.begin(), 0);
        uint16_t discrepancy = 0;
        for (size_t i = 0; i < lambda.size(); ++i)
            discrepancy ^= field_.times(lambda[i], syndromes[step - i]);
        if (!discrepancy) continue;

        Polynomial next = lambda;
        next.resize(std::max(lambda.size(), correction.size()));
        for (size_t i = 0; i < correction.size(); ++i)
            next[i] ^= field_.times(discrepancy, correction[i]);
        if (next.size() > lambda.size()) {
            correction = lambda;
            for (uint16_t& c : correction) c = field_.times(c, field_.inverse(discrepancy));
        }
        lambda = std::move(next);
    }
    return lambda;
}

// Chien's search: x^p is in error if alpha^-p is a root of the locator.
std::vector<size_t> BchCode::error_powers(const Polynomial& locator) const {
    struct Term {
        uint32_t log, degree;
    };
    std::vector<Term> terms;
    for (uint32_t i = 1; i < locator.size(); ++i)
        if (locator[i]) terms.push_back({field_.log(locator[i]), i});

    std::vector<size_t> powers;
    for (size_t p = 0; p < n_ && powers.size() + 1 < locator.size(); ++p) {
        uint16_t value = 1;
        for (auto& [log, degree] : terms) {
            value ^= field_.power(log);
            log += (log < degree ? field_.order() : 0) - degree;
        }
        if (!value) powers.push_back(p);
    }
    return powers;
}

}  // namespace timepack
