// The forward recursion of the meter on one batch of windows.
//
// By the chain rule, taken from the last symbol backwards, log q(x | z) is a sum of terms
//     log alpha(true state before) T(true branch) / spread alpha(true state after).
// Each is the log of a probability, so unlike the usual two running sums it has no large part that
// cancels later: it keeps its precision at high SNR, and any run of terms is a fair sample.

#include "kernels/simd/recursion.h"
#include "kernels/simd/routines.h"

namespace timepack::TIMEPACK_ISA {
namespace {

// Rules out the labels that disagree with the true one on label / hidden.
template <class Ring>
__attribute__((noinline)) void reveal(int M, const MeasureJob& job, Floats* e) {
    for (int k = -job.overlap; k < job.window; ++k) {
        Ints known;
        for (int i = 0; i < lanes; ++i) known[i] = job.states[i * job.window + k] % M / job.hidden;
        for (int m = 0; m < M; ++m)
            e[k * M + m] = known == m / job.hidden ? e[k * M + m] : Ring::weight(all(impossible));
    }
}

template <class Ring, int fixed_size>
struct Measure {
    static Verdict run(const TrellisTables& trellis, const MeasureJob& job) {
        const int window = job.window, overlap = job.overlap;
        const int M = fixed_size ? fixed_size : trellis.size;
        Arena arena{reinterpret_cast<Floats*>(job.scratch)};
        Floats* const e =
            observe<Plain<Ring>, fixed_size>(trellis, job, overlap + window, arena) + overlap * M;
        if (job.hidden) reveal<Plain<Ring>>(M, job, e);
        Floats *const top = arena.take(window), *const bottom = arena.take(window);
        const auto pick = [&](const Floats* from, int k, Floats& to) TIMEPACK_LAMBDA {
            for (int i = 0; i < lanes; ++i)
                reinterpret_cast<float*>(&to)[i] =
                    reinterpret_cast<const float*>(from)[job.states[i * window + k] * lanes + i];
        };
        Ints in_range = Ints{} - 1;

        if (!trellis.memory) {
            for (int k = 0; k < window; ++k) {
                pick(e + k * M, k, top[k]);
                bottom[k] = sum<Ring>(M, [&](int m) TIMEPACK_LAMBDA { return e[k * M + m]; });
            }
        } else {
            // Start on the true state: a warm-up that has not settled then errs by a few bits at
            // most, where one from a uniform start could err by 1/N0.
            Recursion<Ring, fixed_size, 0> recursion(trellis, job, arena);
            for (int s = 0; s < trellis.states; ++s)
                recursion.message()[s] = Ring::weight(all(impossible));
            for (int i = 0; i < lanes; ++i)
                recursion.message()[job.states[i * window - overlap - 1]][i] =
                    Ring::weight(Floats{})[0];

            for (int k = -overlap; k < window; ++k) {
                if (k >= 0) pick(recursion.message(), k - 1, top[k]);
                recursion.drift.seek(k);
                if constexpr (is_turning<Ring>)
                    for (int i = 0; k >= 0 && i < lanes; ++i)
                        top[k][i] += recursion.drift.branch(job.branches[i * window + k])[i];
                recursion.spread();
                if (k >= 0) pick(recursion.next(), k, bottom[k]);
                const Floats scale = recursion.weigh(e + k * M);
                if (Ring::linear) in_range &= scale >= trusted * peak * peak;
            }
        }

        const float* const T = trellis.forward[Ring::linear];
        for (int k = 0; k < window; ++k) {
            if (Ring::linear) in_range &= top[k] >= trusted;
            if (trellis.memory) {
                Floats branch;
                for (int i = 0; i < lanes; ++i) branch[i] = T[job.branches[i * window + k]];
                top[k] = Ring::times(top[k], branch);
                if (Ring::linear) in_range &= top[k] >= trusted;
            }
            top[k] = Ring::log_ratio(top[k], bottom[k]);
        }
        from_lanes(top, window, job.out);
        return every(in_range) ? Verdict::good : Verdict::out_of_range;
    }
};

// The true state is picked out of memory, so nothing is gained by fixing the memory.
template <class Ring, int fixed_size, int>
using MeasureAnyMemory = Measure<Ring, fixed_size>;

}  // namespace

Verdict measure(const TrellisTables& trellis, const MeasureJob& job) {
    if (trellis.phasors) return Measure<Turning<Log>, 0>::run(trellis, job);
    if (job.domain == Domain::linear) return run_shaped<MeasureAnyMemory, Linear>(trellis, job);
    if (job.domain == Domain::mixed) return run_shaped<MeasureAnyMemory, Mixed>(trellis, job);
    return run_shaped<MeasureAnyMemory, Log>(trellis, job);
}

}  // namespace timepack::TIMEPACK_ISA
