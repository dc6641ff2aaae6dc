#pragma once

// The steps of the forward and backward recursions, for the detector and the meter.

#include "kernels/simd/drift.h"

namespace timepack::TIMEPACK_ISA {

constexpr int power(int base, int exponent) {
    return exponent ? base * power(base, exponent - 1) : 1;
}

// A message over the states, moving through the trellis. Small fixed shapes live in registers.
template <class Ring, int fixed_size, int fixed_memory>
class Recursion {
public:
    TIMEPACK_INLINE Recursion(const TrellisTables& trellis, const Batch& batch, Arena& arena)
        : drift(trellis, batch, arena),
          size_(trellis.size),
          states_(trellis.states),
          butterflies_(states_ / size_),
          forward_(trellis.forward[Ring::linear]),
          backward_(trellis.backward[Ring::linear]),
          inner_(trellis.inner),
          oldest_{trellis.oldest[0], trellis.oldest[1]},
          spilled_(arena.take(2 * states_ + 2 * size_)),
          message_(spilled_),
          next_(spilled_ + states_) {}

    // Must seek a symbol before any step through it.
    std::conditional_t<is_turning<Ring>, Drift, NoDrift> drift;

    TIMEPACK_INLINE int M() const { return fixed_size ? fixed_size : size_; }
    TIMEPACK_INLINE int S() const { return fixed_memory ? fixed_states : states_; }
    TIMEPACK_INLINE int R() const {
        return fixed_memory ? fixed_states / (fixed_size ? fixed_size : 1) : butterflies_;
    }

    // Normalised: alpha with the newest symbol's weight, or beta without it.
    TIMEPACK_INLINE Floats* message() { return fixed_memory ? registers_ : message_; }
    // After `spread`: alpha without the newest symbol's weight.
    TIMEPACK_INLINE Floats* next() { return fixed_memory ? registers_ + S() : next_; }

    TIMEPACK_INLINE void forget() {
        const Floats uniform = Ring::linear ? all(peak / S()) : Floats{};
        message_ = spilled_;
        for (int s = 0; s < S(); ++s) message()[s] = uniform;
    }
    TIMEPACK_INLINE void save(Floats* to) {
        for (int s = 0; s < S(); ++s) to[s] = message()[s];
    }

    // A forward step is `spread`, then `weigh`, which returns what it normalised by. Here and in
    // `step_back`, the result is also left in `keep` unless that is null.
    TIMEPACK_INLINE void spread(Floats* keep = nullptr) {
        next_ = keep ? keep : spilled_ + S();
        for (int r = 0; r < R(); ++r) {
            const float* const inner = inner_ + r * M();
            drift.enter(r);
            butterfly<true>(message() + r, R(), Ring::mixed ? oldest_[0] : forward_ + r * M() * M(),
                            [&](int m, int, Floats sum) TIMEPACK_LAMBDA {
                                next()[r * M() + m] = Ring::mixed ? sum + inner[m] : sum;
                            });
        }
        if (fixed_memory && keep)
            for (int s = 0; s < S(); ++s) keep[s] = next()[s];
    }
    TIMEPACK_INLINE Floats weigh(const Floats* __restrict e) {
        Floats totals[width] = {};
        for (int m = 0; m < M(); m += width) {
            Floats column[width];
            pool_terms<Ring>(R(), column,
                             [&](int r, int j) TIMEPACK_LAMBDA { return next()[r * M() + m + j]; });
            TIMEPACK_UNROLL
            for (int j = 0; j < width; ++j) {
                const Floats term = Ring::times(e[m + j], column[j]);
                totals[j] = m ? Ring::pool(totals[j], term) : term;
            }
        }
        const Floats total = pool_tree<Ring>(totals), scale = Ring::inverse(total);
        for (int r = 0; r < R(); ++r)
            for (int m = 0; m < M(); ++m)
                message()[r * M() + m] = Ring::times(Ring::times(next()[r * M() + m], e[m]), scale);
        return total;
    }

    // u[m]: the sum of spread alpha times beta over the states whose newest label is m.
    TIMEPACK_INLINE void meet(const Floats* alpha, const Floats* beta, Floats* u) const {
        for (int m = 0; m < M(); m += width) {
            Floats through[width];
            Ring::sum(R(), through, [&](int r, int j) TIMEPACK_LAMBDA {
                return Ring::times(alpha[r * M() + m + j], beta[r * M() + m + j]);
            });
            TIMEPACK_UNROLL
            for (int j = 0; j < width; ++j)
                u[m + j] = Ring::linear ? through[j] * (1 / peak) : through[j];
        }
    }

    TIMEPACK_INLINE void step_back(const Floats* __restrict e, Floats* keep) {
        Floats totals[width] = {}, registers[fixed_size ? fixed_size : 1];
        Floats* const into = fixed_size ? registers : spilled_ + 2 * S() + M();
        for (int r = 0; r < R(); ++r) {
            for (int m = 0; m < M(); ++m) {
                into[m] = Ring::times(message()[r * M() + m], e[m]);
                if (Ring::mixed) into[m] += inner_[r * M() + m];
            }
            drift.enter(r);
            butterfly<false>(into, 1, Ring::mixed ? oldest_[1] : backward_ + r * M() * M(),
                             [&](int o, int j, Floats sum) TIMEPACK_LAMBDA {
                                 next()[o * R() + r] = sum;
                                 totals[j] = r || o != j ? Ring::pool(totals[j], sum) : sum;
                             });
        }
        const Floats scale = Ring::inverse(pool_tree<Ring>(totals));
        message_ = keep ? keep : spilled_;
        for (int s = 0; s < S(); ++s) message()[s] = Ring::times(next()[s], scale);
        if (fixed_memory && keep) save(keep);
    }

private:
    static constexpr int fixed_states = power(fixed_size, fixed_memory);
    // How many sums run side by side, to hide the latency of a multiply-add.
    static constexpr int widest = Ring::linear || Ring::mixed ? 8 : 4;
    static constexpr int width = fixed_size > widest ? widest : fixed_size ? fixed_size : 1;

    // Calls emit(n, n % width, the sum over i of in[i * stride] T[i][n]) for each n below M.
    template <bool forwards, class Emit>
    TIMEPACK_INLINE void butterfly(const Floats* in, int stride, const float* T, Emit emit) {
        using Inside = std::conditional_t<Ring::mixed, Linear, Ring>;
        Floats largest{};
        if constexpr (Ring::mixed) {
            largest = pool<Ring>(M(), [&](int i) TIMEPACK_LAMBDA { return in[i * stride]; });
            Floats* const weights = spilled_ + 2 * states_;
            for (int i = 0; i < M(); ++i)
                weights[i] = exp2(in[i * stride] - largest + mixed_headroom);
            in = weights;
            stride = 1;
        }
        for (int n = 0; n < M(); n += width) {
            Floats out[width];
            Inside::sum(M(), out, [&](int i, int j) TIMEPACK_LAMBDA {
                const Floats term = Inside::times(in[i * stride], all(T[i * M() + n + j]));
                if constexpr (is_turning<Ring>)
                    return term + (forwards ? drift(i, n + j) : drift(n + j, i));
                return term;
            });
            TIMEPACK_UNROLL
            for (int j = 0; j < width; ++j)
                emit(n + j, j, Ring::mixed ? largest + log2_ratio(out[j], all(0x1p120f)) : out[j]);
        }
        static_assert(2 * mixed_headroom == 120);
    }

    const int size_, states_, butterflies_;
    const float *const forward_, *const backward_, *const inner_, *const oldest_[2];
    Floats* const spilled_;
    Floats *message_, *next_;  // in `spilled_`, or where they were last kept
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
    if constexpr (!Ring::mixed) {
        TIMEPACK_SHAPE(2, 0);
    }
    TIMEPACK_SHAPE(4, 0);
    TIMEPACK_SHAPE(8, 0);
    TIMEPACK_SHAPE(16, 0);
    TIMEPACK_SHAPE(32, 0);
    TIMEPACK_SHAPE(64, 0);
    return Task<Ring, 0, 0>::run(trellis, job);
#undef TIMEPACK_SHAPE
}

}  // namespace timepack::TIMEPACK_ISA
