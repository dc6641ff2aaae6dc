#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <stdexcept>

namespace timepack {

// The bit interleaver of DVB-S2. From 3 bits a label on, a codeword is written down the columns of
// a table with a column for each bit of a label, and sent along the rows, forwards or `backwards`.
class Interleaver {
public:
    explicit Interleaver(size_t bits, size_t label_bits = 1, bool backwards = false)
        : bits_(bits), label_bits_(label_bits), backwards_(backwards) {
        if (label_bits < 1 || label_bits > 8 || !bits || bits > 1 << 20 || bits % label_bits)
            throw std::invalid_argument("a frame must hold a whole number of labels");
    }

    size_t bits() const { return bits_; }
    size_t label_bits() const { return label_bits_; }
    size_t symbols() const { return bits_ / label_bits_; }
    size_t columns() const { return label_bits_ > 2 ? label_bits_ : 1; }

    template <class T>
    void to_sent(const T* codeword, T* sent) const {
        each_bit([=](size_t bit, size_t place) { sent[place] = codeword[bit]; });
    }
    template <class T>
    void to_codeword(const T* sent, T* codeword) const {
        each_bit([=](size_t bit, size_t place) { codeword[bit] = sent[place]; });
    }

    // The first bit sent is the most significant.
    void to_labels(const uint8_t* codeword, uint8_t* labels) const {
        const size_t count = symbols(), stride = label_bits_ / columns();
        std::fill_n(labels, count, 0);
        for (size_t b = 0; b < label_bits_; ++b) {
            const uint8_t* const bits = codeword + (columns() > 1 ? column_start(b) : b);
            for (size_t k = 0; k < count; ++k) labels[k] = labels[k] << 1 | bits[k * stride];
        }
    }

private:
    // The first codeword bit of the column that is sent `c`-th.
    size_t column_start(size_t c) const {
        return (backwards_ ? columns() - 1 - c : c) * (bits_ / columns());
    }

    template <class Visit>
    void each_bit(Visit visit) const {
        const size_t stride = columns(), rows = bits_ / stride;
        for (size_t c = 0; c < stride; ++c) {
            const size_t start = column_start(c);
#pragma GCC unroll 8
            for (size_t row = 0; row < rows; ++row) visit(start + row, row * stride + c);
        }
    }

    size_t bits_, label_bits_;
    bool backwards_;
};

}  // namespace timepack
