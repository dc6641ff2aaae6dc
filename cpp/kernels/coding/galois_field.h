#pragma once

#include <cstdint>
#include <stdexcept>
#include <vector>

namespace timepack {

// GF(2^m) for m up to 16, by tables of logarithms to the base alpha.
class GaloisField {
public:
    // Bit i of `polynomial` is its coefficient of x^i. Throws unless it is primitive.
    explicit GaloisField(uint32_t polynomial) {
        if (polynomial < 8 || polynomial >> 17) throw std::invalid_argument("bad size of a field");
        while (polynomial >> (bits_ + 1)) ++bits_;
        logs_.resize(1 << bits_);
        for (uint32_t x = 1; powers_.empty() || (x != 1 && powers_.size() < logs_.size());) {
            logs_[x] = powers_.size();
            powers_.push_back(x);
            x <<= 1;
            if (x >> bits_) x ^= polynomial;
        }
        if (powers_.size() != logs_.size() - 1)
            throw std::invalid_argument("a field's polynomial must be primitive");
    }

    int bits() const { return bits_; }
    // The number of non-zero elements.
    uint32_t order() const { return powers_.size(); }

    // For an exponent below twice the order.
    uint16_t power(uint32_t exponent) const {
        return powers_[exponent < order() ? exponent : exponent - order()];
    }
    uint32_t log(uint16_t x) const { return logs_[x]; }
    uint16_t times(uint16_t a, uint16_t b) const { return a && b ? power(log(a) + log(b)) : 0; }
    uint16_t inverse(uint16_t x) const { return power(order() - log(x)); }

private:
    int bits_ = 0;
    std::vector<uint16_t> powers_, logs_;
};

}  // namespace timepack
