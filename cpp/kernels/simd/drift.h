#pragma once

// The slower path, for branch weights that change from symbol to symbol (docs/toolbox.md).

#include "kernels/simd/windows.h"

namespace timepack::TIMEPACK_ISA {

// A log-domain arithmetic whose branches also get a `Drift`.
template <class Ring>
struct Turning : Ring {};

template <class Ring>
constexpr bool is_turning = false;
template <class Ring>
constexpr bool is_turning<Turning<Ring>> = true;

// The moving part of the branch metrics. Each lane is at its own time, so these are vectors.
class Drift {
public:
    Drift(const TrellisTables& trellis, const Batch& batch, Arena& arena)
        : trellis_(trellis),
          batch_(batch),
          M_(trellis.size),
          phasors_(arena.take(trellis.phasors)),
          pairs_(arena.take(trellis.memory * M_ * M_)),
          newer_(arena.take(M_)),
          oldest_(pairs_ + (trellis.memory - 1) * M_ * M_) {}

    // Moves to symbol k of each window.
    void seek(int k) {
        const int D = trellis_.dimensions, P = trellis_.phasors;
        for (int lag = 1; lag <= trellis_.memory; ++lag) {
            for (int i = 0; i < lanes; ++i) {
                const int position = i * batch_.window + k;
                const bool sent = position - lag >= batch_.begin;  // or else it is the filler
                for (int p = 0; p < P; ++p)
                    phasors_[p][i] = sent ? batch_.z[position * D + D - P + p] : 0;
            }
            for (int pair = (lag - 1) * M_ * M_; pair < lag * M_ * M_; ++pair) {
                Floats metric{};
                for (int p = 0; p < P; ++p) metric += trellis_.drift[pair * P + p] * phasors_[p];
                pairs_[pair] = metric;
            }
        }
    }

    // Moves to butterfly r, whose digits are the labels at the lags below L.
    void enter(int r) {
        for (int m = 0; m < M_; ++m) newer_[m] = newer(r, m);
    }
    // Of the branch from the oldest label o to the newest m.
    TIMEPACK_INLINE Floats operator()(int o, int m) const {
        return newer_[m] + oldest_[m * M_ + o];
    }

    // Of a branch given as an index of `forward`.
    Floats branch(int index) const {
        const int m = index % M_, o = index / M_ % M_;
        return newer(index / (M_ * M_), m) + oldest_[m * M_ + o];
    }

private:
    Floats newer(int r, int m) const {
        Floats metric{};
        for (int lag = 1; lag < trellis_.memory; ++lag, r /= M_)
            metric += pairs_[((lag - 1) * M_ + m) * M_ + r % M_];
        return metric;
    }

    const TrellisTables& trellis_;
    const Batch& batch_;
    const int M_;
    Floats *const phasors_, *const pairs_, *const newer_, *const oldest_;
};

// Stands in for `Drift` on the fast paths, and compiles to nothing.
struct NoDrift {
    TIMEPACK_INLINE NoDrift(const TrellisTables&, const Batch&, Arena&) {}
    TIMEPACK_INLINE void seek(int) {}
    TIMEPACK_INLINE void enter(int) {}
};

}  // namespace timepack::TIMEPACK_ISA
