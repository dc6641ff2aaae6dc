#pragma once

// What the detector and the meter share: one window of the stream in each lane, the weights of
// the observations, and the steps of the recursions.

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

constexpr int power(int base, int exponent) {
    return exponent ? base * power(base, exponent - 1) : 1;
}

// A message over the states, moving through the trellis. Small fixed shapes live in registers.
template <class Ring, int fixed_size, int fixed_memory>
class Recursion {
public:
    TIMEPACK_INLINE Recursion(const TrellisTables& trellis, Arena& arena)
        : size_(trellis.size),
          states_(trellis.states),
          butterflies_(states_ / size_),
          forward_(trellis.forward[Ring::linear]),
          backward_(trellis.backward[Ring::linear]),
          spilled_(arena.take(2 * states_)) {}

    TIMEPACK_INLINE int M() const { return fixed_size ? fixed_size : size_; }
    TIMEPACK_INLINE int S() const { return fixed_memory ? fixed_states : states_; }
    TIMEPACK_INLINE int R() const {
        return fixed_memory ? fixed_states / (fixed_size ? fixed_size : 1) : butterflies_;
    }

    // Normalised: alpha with the newest symbol's weight, or beta without it.
    TIMEPACK_INLINE Floats* message() { return fixed_memory ? registers_ : spilled_; }
    // After `spread`: alpha without the newest symbol's weight.
    TIMEPACK_INLINE Floats* next() { return message() + S(); }

    TIMEPACK_INLINE void forget() {
        const Floats uniform = Ring::linear ? all(peak / S()) : Floats{};
        for (int s = 0; s < S(); ++s) message()[s] = uniform;
    }
    TIMEPACK_INLINE void save(Floats* to) {
        for (int s = 0; s < S(); ++s) to[s] = message()[s];
    }

    // A forward step is `spread`, then `weigh`, which returns what it normalised by.
    TIMEPACK_INLINE void spread() {
        const Floats* const alpha = message();
        for (int r = 0; r < R(); ++r) {
            for (int m = 0; m < M(); m += width) {
                const float* const T = forward_ + r * M() * M() + m;
                Floats out[width];
                Ring::sum(M(), out, [&](int o, int j) TIMEPACK_LAMBDA {
                    return Ring::times(alpha[o * R() + r], all(T[o * M() + j]));
                });
                TIMEPACK_UNROLL
                for (int j = 0; j < width; ++j) next()[r * M() + m + j] = out[j];
            }
        }
    }
    TIMEPACK_INLINE Floats weigh(const Floats* e) {
        const Floats total = pool<Ring>(M(), [&](int m) TIMEPACK_LAMBDA {
            return Ring::times(
                e[m], pool<Ring>(R(), [&](int r) TIMEPACK_LAMBDA { return next()[r * M() + m]; }));
        });
        const Floats scale = Ring::inverse(total);
        for (int r = 0; r < R(); ++r)
            for (int m = 0; m < M(); ++m)
                message()[r * M() + m] = Ring::times(Ring::times(next()[r * M() + m], e[m]), scale);
        return total;
    }

    TIMEPACK_INLINE void step_back(const Floats* e) {
        Floats* const beta = message();
        Floats totals[width] = {};
        for (int r = 0; r < R(); ++r) {
            Floats* const into = beta + r * M();
            for (int m = 0; m < M(); ++m) into[m] = Ring::times(into[m], e[m]);
            for (int o = 0; o < M(); o += width) {
                const float* const T = backward_ + r * M() * M() + o;
                Floats out[width];
                Ring::sum(M(), out, [&](int m, int j) TIMEPACK_LAMBDA {
                    return Ring::times(into[m], all(T[m * M() + j]));
                });
                TIMEPACK_UNROLL
                for (int j = 0; j < width; ++j) {
                    next()[(o + j) * R() + r] = out[j];
                    totals[j] = r || o ? Ring::pool(totals[j], out[j]) : out[j];
                }
            }
        }
        const Floats scale =
            Ring::inverse(pool<Ring>(width, [&](int j) TIMEPACK_LAMBDA { return totals[j]; }));
        for (int s = 0; s < S(); ++s) beta[s] = Ring::times(next()[s], scale);
    }

private:
    static constexpr int fixed_states = power(fixed_size, fixed_memory);
    // How many sums run side by side, to hide the latency of a multiply-add.
    static constexpr int widest = Ring::linear ? 8 : 4;
    static constexpr int width = fixed_size > widest ? widest : fixed_size ? fixed_size : 1;

    const int size_, states_, butterflies_;
    const float *const forward_, *const backward_;
    Floats* const spilled_;
    Floats registers_[2 * fixed_states];
};

// Calls Task<Ring, M, L>::run with as much of the shape fixed as is worth compiling.
template <template <class, int, int> class Task, class Ring, class Job>
Verdict run_shaped(const TrellisTables& trellis, const Job& job) {
#define TIMEPACK_SHAPE(M, L)                                  \
    if (trellis.size == M && (L == 0 || trellis.memory == L)) \
    return Task<Ring, M, L>::run(trellis, job)
    if constexpr (Ring::linear) {
        TIMEPACK_SHAPE(2, 1);
        TIMEPACK_SHAPE(2, 2);
        TIMEPACK_SHAPE(2, 3);
        TIMEPACK_SHAPE(4, 1);
        TIMEPACK_SHAPE(4, 2);
        TIMEPACK_SHAPE(8, 1);
    }
    TIMEPACK_SHAPE(2, 0);
    TIMEPACK_SHAPE(4, 0);
    TIMEPACK_SHAPE(8, 0);
    TIMEPACK_SHAPE(16, 0);
    TIMEPACK_SHAPE(32, 0);
    TIMEPACK_SHAPE(64, 0);
    return Task<Ring, 0, 0>::run(trellis, job);
#undef TIMEPACK_SHAPE
}

}  // namespace timepack::TIMEPACK_ISA
