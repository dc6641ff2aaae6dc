#include "kernels/simd/routines.h"
#include "kernels/simd/vector.h"

namespace timepack::TIMEPACK_ISA {
namespace {

template <bool blend>
TIMEPACK_INLINE void polyphase_outputs(const float* real, const float* imag, const float* rows,
                                       size_t length, const Instant* instants, size_t count,
                                       float* out) {
    // Half a vector's worth of outputs share one horizontal sum.
    for (size_t n = 0; n < count; n += lanes / 2) {
        Floats partial[lanes];
        TIMEPACK_UNROLL
        for (int j = 0; j < lanes / 2; ++j) {
            const Instant& at = instants[n + j];
            const float *row = rows + at.row, *x = real + at.start, *y = imag + at.start;
            Floats sum_x{}, sum_y{};
            size_t i = 0;
            do {
                Floats taps = load(row + i);
                if (blend) taps += at.blend * (load(row + length + i) - taps);
                sum_x += taps * load(x + i);
                sum_y += taps * load(y + i);
            } while ((i += lanes) < length);
            partial[2 * j] = sum_x;
            partial[2 * j + 1] = sum_y;
        }
        store_some(out + 2 * n, 2 * (count - n), {sums(partial)});
    }
}

}  // namespace

void copy_finite(const float* in, size_t count, float* out) {
    for (size_t i = 0; i < count; i += lanes) {
        Floats v[1];
        load_some(in + i, count - i, v);
        store_some(out + i, count - i, {finite_or_zero(v[0])});
    }
}

void split_finite(const float* in, size_t count, float* real, float* imag) {
    for (size_t i = 0; i < count; i += lanes) {
        const Complexes x = Complexes::load_finite(in + 2 * i, count - i);
        store_some(real + i, count - i, {x.real});
        store_some(imag + i, count - i, {x.imag});
    }
}

// Taps one vector apart see the same input vectors, shifted by one register. Taking four such taps
// against eight output vectors needs 11 unaligned loads for 32 multiply-adds.
void fir(const float* in, const float* taps, size_t length, bool imaginary, size_t count,
         float* out) {
    constexpr int width = lanes / 2, outputs = 8, shifts = 4;
    Floats turn;
    for (int i = 0; i < lanes; ++i) turn[i] = i % 2 ? 1 : -1;

    for (size_t k = 0; k < count; k += outputs * width) {
        Floats sum[outputs] = {};
        for (size_t group = 0; group < length; group += shifts * width) {
            _Pragma("GCC unroll 1") for (size_t i = group; i < group + width; ++i) {
                TIMEPACK_UNROLL
                for (int v = 0; v < outputs + shifts - 1; ++v) {
                    const Floats x = load(in + 2 * (k + i) + v * lanes);
                    TIMEPACK_UNROLL
                    for (int j = 0; j < shifts; ++j)
                        if (v >= j && v - j < outputs) sum[v - j] += taps[i + j * width] * x;
                }
            }
        }
        TIMEPACK_UNROLL
        for (int v = 0; v < outputs; ++v) {
            float* to = out + 2 * k + v * lanes;
            store(to, load(to) + (imaginary ? turn * shuffle<SwapPairs>(sum[v], sum[v]) : sum[v]));
        }
    }
}

void polyphase(const float* real, const float* imag, const float* rows, size_t length, bool blend,
               const Instant* instants, size_t count, float* out) {
    if (blend) return polyphase_outputs<true>(real, imag, rows, length, instants, count, out);
    polyphase_outputs<false>(real, imag, rows, length, instants, count, out);
}

}  // namespace timepack::TIMEPACK_ISA
