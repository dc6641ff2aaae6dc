#pragma once

// One window of the stream in each lane, and the weights of its observations.

#include "kernels/simd/semirings.h"

namespace timepack::TIMEPACK_ISA {

// A linear-domain value is trusted if it is 2^44 above all that can have underflowed into it.
constexpr float trusted = 0x1p-126f * 0x1p44f;

struct Arena {
    Floats* next;
    Floats* take(size_t count) { return (next += count) - count; }
};

// columns[i][lane] = rows[lane * stride + i], for a count that is a multiple of lanes.
inline void to_lanes(const float* rows, size_t stride, size_t count, Floats* columns) {
    for (size_t i = 0; i < count; i += lanes) {
        Floats tile[lanes];
        TIMEPACK_UNROLL
        for (int j = 0; j < lanes; ++j) tile[j] = load(rows + j * stride + i);
        transpose(tile);
        TIMEPACK_UNROLL
        for (int j = 0; j < lanes; ++j) columns[i + j] = tile[j];
    }
}

// rows[lane * count + i] = columns[i][lane]
inline void from_lanes(const Floats* columns, size_t count, float* rows) {
    for (size_t i = 0; i < count; i += lanes) {
        Floats tile[lanes];
        TIMEPACK_UNROLL
        for (int j = 0; j < lanes; ++j) tile[j] = columns[i + j];
        transpose(tile);
        TIMEPACK_UNROLL
        for (int j = 0; j < lanes; ++j) store(rows + j * count + i, tile[j]);
    }
}

TIMEPACK_INLINE bool every(Ints mask) {
    for (int i = 0; i < lanes; ++i)
        if (!mask[i]) return false;
    return true;
}

// Forces the filler label outside the stream, and cancels its interference inside.
inline void mend_ends(const TrellisTables& trellis, const Batch& batch, int step, Floats* metric) {
    Ints position;
    for (int i = 0; i < lanes; ++i) position[i] = i * batch.window - batch.overlap + step;
    const Ints after_begin = position - batch.begin, before_end = batch.end - 1 - position;
    for (int m = 0; m < trellis.size; ++m) {
        for (int d = 0; d < trellis.memory; ++d) {
            metric[m] += after_begin == d ? all(trellis.head[d * trellis.size + m]) : Floats{};
            metric[m] += before_end == d ? all(trellis.tail[d * trellis.size + m]) : Floats{};
        }
        const Floats forced = all(m == trellis.filler ? 0 : impossible);
        metric[m] = (after_begin | before_end) < 0 ? forced : metric[m];
    }
}

// The weight e[step][m] of each label for `steps` symbols, the largest scaled to weight(0).
// Here and below, a template argument of 0 means "known only at run time".
template <class Ring, int fixed_size>
__attribute__((noinline)) Floats* observe(const TrellisTables& trellis, const Batch& batch,
                                          int steps, Arena& arena) {
    const int M = fixed_size ? fixed_size : trellis.size, D = trellis.dimensions;
    const float *const weights = trellis.weights, *const bias = trellis.bias;
    Floats* const z = arena.take(steps * D);
    Floats* const e = arena.take(steps * M);
    to_lanes(batch.z - batch.overlap * D, batch.window * D, steps * D, z);
    const bool near_end = batch.begin + trellis.memory > -batch.overlap ||
                          batch.end - trellis.memory < lanes * batch.window + batch.overlap;

    for (int step = 0; step < steps; ++step) {
        Floats registers[fixed_size ? fixed_size : 1];
        Floats* const out = e + step * M;
        Floats* const metric = fixed_size ? registers : out;
        const Floats* const x = z + step * D;
        for (int m = 0; m < M; ++m)
            metric[m] = bias[m] + weights[m * D] * x[0] + weights[m * D + 1] * x[1];
        for (int d = 2; d < D; ++d)
            for (int m = 0; m < M; ++m) metric[m] += weights[m * D + d] * x[d];
        if (near_end) {
            for (int m = 0; m < M; ++m) out[m] = metric[m];
            mend_ends(trellis, batch, step, out);
            for (int m = 0; m < M; ++m) metric[m] = out[m];
        }
        if constexpr (fixed_size == 2) {
            const Floats lead = metric[0] - metric[1];
            const Floats winner = Ring::weight(Floats{}), loser = Ring::weight(-abs(lead));
            out[0] = lead > 0 ? winner : loser;
            out[1] = lead > 0 ? loser : winner;
        } else {
            const Floats best = pool<MaxLog>(M, [&](int m) TIMEPACK_LAMBDA { return metric[m]; });
            for (int m = 0; m < M; ++m) out[m] = Ring::weight(metric[m] - best);
        }
    }
    return e;
}

}  // namespace timepack::TIMEPACK_ISA
