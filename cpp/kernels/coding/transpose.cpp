#include "kernels/coding/transpose.h"

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <utility>

namespace timepack {
namespace {

constexpr size_t side = 16;
typedef uint8_t Line __attribute__((vector_size(side)));

// a0 b0 a1 b1 ... from the lower or upper halves.
template <size_t half, size_t... i>
Line zip(Line a, Line b, std::index_sequence<i...>) {
#ifdef __clang__
    return __builtin_shufflevector(a, b, (half * side / 2 + i / 2 + i % 2 * side)...);
#else
    return __builtin_shuffle(a, b, Line{(half * side / 2 + i / 2 + i % 2 * side)...});
#endif
}

// A perfect shuffle rotates the 8 bits of a byte's index by one, so four swap row and column.
void transpose_tile(const uint8_t* in, size_t in_stride, uint8_t* out, size_t out_stride) {
    constexpr std::make_index_sequence<side> lanes;
    Line lines[side], next[side];
    for (size_t i = 0; i < side; ++i) std::memcpy(lines + i, in + i * in_stride, side);
#pragma GCC unroll 4
    for (int round = 0; round < 4; ++round) {
#pragma GCC unroll 8
        for (size_t i = 0; i < side / 2; ++i) {
            next[2 * i] = zip<0>(lines[i], lines[i + side / 2], lanes);
            next[2 * i + 1] = zip<1>(lines[i], lines[i + side / 2], lanes);
        }
#pragma GCC unroll 16
        for (size_t i = 0; i < side; ++i) lines[i] = next[i];
    }
    for (size_t i = 0; i < side; ++i) std::memcpy(out + i * out_stride, lines + i, side);
}

}  // namespace

void transpose_bytes(const void* in, size_t rows, size_t columns, void* out) {
    const auto* const from = static_cast<const uint8_t*>(in);
    auto* const to = static_cast<uint8_t*>(out);
    if (rows < side || columns < side) {
        for (size_t r = 0; r < rows; ++r)
            for (size_t c = 0; c < columns; ++c) to[c * rows + r] = from[r * columns + c];
        return;
    }
    // The last tile each way overlaps the one before.
    for (size_t row = 0; row < rows; row += side) {
        for (size_t column = 0; column < columns; column += side) {
            const size_t r = std::min(row, rows - side), c = std::min(column, columns - side);
            transpose_tile(from + r * columns + c, columns, to + c * rows + r, rows);
        }
    }
}

}  // namespace timepack
