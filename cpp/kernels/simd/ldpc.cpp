// Layered belief propagation with the 360 checks of a layer side by side. docs/coding.md gives the
// check rule and the reasons for it.

#include "kernels/simd/bytes.h"
#include "kernels/simd/routines.h"

#define TIMEPACK_UNROLL_ROW _Pragma("GCC unroll 24")

namespace timepack::TIMEPACK_ISA {
namespace {

constexpr int row_vectors = row_bytes / byte_lanes;
// As many vectors of checks as the registers hold at once.
constexpr int tile = byte_lanes == 64 ? 6 : 3;

// 6 ln(1 + exp(-x/6)), rounded.
using Correction = Staircase<2, 4, 8, 15>;
static_assert(llr_steps == 6);

// The magnitude of the LLR of the XOR of two bits, from the magnitudes of theirs.
TIMEPACK_INLINE Bytes box_plus(Bytes low, Bytes high) {
    high += Correction::bias;
    return low - Correction::at(high - low) + Correction::at(saturating_plus(high, low));
}
TIMEPACK_INLINE Bytes box_plus_unsorted(Bytes a, Bytes b) { return box_plus(min(a, b), max(a, b)); }

// i mod 360, as a table: compilers turn the arithmetic into branches that cannot be predicted.
struct Places {
    uint16_t of[group_size + row_bytes] = {};
    constexpr Places() {
        for (int i = 0; i < group_size + row_bytes; ++i) of[i] = i % group_size;
    }
};
constexpr Places places;

// Vector `v` of the row that starts at `turn` in a ring.
TIMEPACK_INLINE Signed from_ring(const int8_t* ring, size_t turn, size_t v) {
    return load<Signed>(ring + places.of[turn + v * byte_lanes]);
}

TIMEPACK_INLINE void prefetch_ring(const int8_t* ring) {
    for (int line = 0; line < ring_bytes; line += 64) __builtin_prefetch(ring + line);
}

// What a layer's checks have heard, and so what they answer.
struct Checks {
    Signed parity[row_vectors];  // in the sign bit
    Bytes weakest[row_vectors];
    Signed to_weakest[row_vectors], to_others[row_vectors];  // for a bit that said 0
};

using Row = Signed[row_vectors];

TIMEPACK_INLINE void read_row(const int8_t* ring, size_t turn, Row& row) {
    TIMEPACK_UNROLL_ROW
    for (int v = 0; v < row_vectors; ++v) row[v] = from_ring(ring, turn, v);
}

// Reads vectors `first` to `first + tile` of every edge.
TIMEPACK_INLINE void listen(const LdpcEdge* edges, int degree, const int8_t* posteriors,
                            const Row* messages, int first, Checks& checks) {
    Signed parity[tile] = {};
    Bytes weakest[tile], rest[tile];
    const auto hear = [&](int e, auto use) __attribute__((always_inline)) {
        const int8_t* const ring = posteriors + edges[e].ring;
        const size_t turn = edges[e].turn;
        TIMEPACK_UNROLL
        for (int i = 0; i < tile; ++i) {
            const Signed posterior = from_ring(ring, turn, first + i);
            const Signed heard = saturating_minus(posterior, messages[e][first + i]);
            parity[i] ^= heard;
            use(i, magnitude(heard));
        }
    };
    hear(0, [&](int i, Bytes x) { weakest[i] = x; });
    hear(1, [&](int i, Bytes x) {
        rest[i] = max(weakest[i], x);
        weakest[i] = min(weakest[i], x);
    });
    for (int e = 2; e < degree; ++e) {
        hear(e, [&](int i, Bytes x) {
            rest[i] = box_plus_unsorted(rest[i], max(weakest[i], x));
            weakest[i] = min(weakest[i], x);
        });
    }
    TIMEPACK_UNROLL
    for (int i = 0; i < tile; ++i) {
        const auto message = [&](Bytes strength) __attribute__((always_inline)) {
            const Signed size = (Signed)min(strength, bytes(max_message));
            return parity[i] < 0 ? -size : size;
        };
        checks.parity[first + i] = parity[i];
        checks.weakest[first + i] = weakest[i];
        checks.to_weakest[first + i] = message(rest[i]);
        checks.to_others[first + i] = message(box_plus_unsorted(rest[i], weakest[i]));
    }
}

// Replaces the messages of one edge, and adds the change to the posteriors in `present`. A message
// changes only as far as its posterior can follow. So a posterior stays the exact sum of the
// channel and the messages, and cannot lose more than it once gained.
TIMEPACK_INLINE void answer(const Checks& checks, const Row& seen, const Row& present,
                            Signed* __restrict messages, int8_t* __restrict ring) {
    TIMEPACK_UNROLL_ROW
    for (int v = 0; v < row_vectors; ++v) {
        const Signed old = messages[v], before = present[v];
        const Signed heard = saturating_minus(seen[v], old);
        const Signed if_zero =
            magnitude(heard) == checks.weakest[v] ? checks.to_weakest[v] : checks.to_others[v];
        const Signed message = heard < 0 ? -if_zero : if_zero;
        const Signed after = saturating_plus(before, minus(message, old));
        messages[v] = plus(old, minus(after, before));
        store(ring + v * byte_lanes, after);
        if (v == 0) store(ring + group_size, after);
    }
}

TIMEPACK_INLINE int count_odd(const Row& parity) {
    int count = 0;
    TIMEPACK_UNROLL_ROW
    for (int v = 0; v < row_vectors; ++v)
        count += count_negative(parity[v], group_size - v * byte_lanes);
    return count;
}

}  // namespace

int update_layers(const LdpcJob& job, int first, int last) {
    int8_t* const posteriors = job.posteriors;
    Row seen[max_check_degree];
    int conflicts = 0;
    for (int layer = first; layer < last; ++layer) {
        const int start = job.layer_starts[layer], degree = job.layer_starts[layer + 1] - start;
        const LdpcEdge* const edges = job.edges + start;
        Row* const messages = reinterpret_cast<Row*>(job.messages) + start;

        Checks checks;
        for (int v = 0; v < row_vectors; v += tile)
            listen(edges, degree, posteriors, messages, v, checks);
        conflicts += count_odd(checks.parity);

        // An edge that shares its group with an earlier one answers what it heard, but adds the
        // answer to what the earlier edge left.
        for (int e = 0; e < degree; ++e)
            if (__builtin_expect(edges[e].turn_again >= 0, false))
                read_row(posteriors + edges[e].ring, edges[e].turn, seen[e]);
        for (int e = 0; e < degree; ++e) {
            int8_t* const ring = posteriors + edges[e].ring;
            prefetch_ring(posteriors + edges[e + degree].ring);
            Row present;
            if (__builtin_expect(edges[e].turn_again < 0, true)) {
                read_row(ring, edges[e].turn, present);
                answer(checks, present, present, messages[e], ring);
            } else {
                read_row(ring, edges[e].turn_again, present);
                answer(checks, seen[e], present, messages[e], ring);
            }
        }
    }
    return conflicts;
}

int failed_checks(const LdpcJob& job, int first, int last, int enough) {
    int failed = 0;
    for (int layer = first; layer < last && failed < enough; ++layer) {
        Row parity = {}, undecided = {};
        for (int e = job.layer_starts[layer]; e < job.layer_starts[layer + 1]; ++e) {
            const LdpcEdge edge = job.edges[e];
            TIMEPACK_UNROLL_ROW
            for (int v = 0; v < row_vectors; ++v) {
                const Signed posterior =
                    from_ring(job.posteriors + edge.ring, edge.turn_at_rest, v);
                parity[v] ^= posterior;
                undecided[v] |= posterior == 0;
            }
        }
        for (int v = 0; v < row_vectors; ++v) parity[v] |= undecided[v];
        failed += count_odd(parity);
    }
    return failed;
}

void quantise_llrs(const float* llrs, size_t count, int8_t* out) {
    constexpr float rounder = 0x1.8p23f;  // leaves the nearest integer in the low bits
    for (size_t i = 0; i < count; i += byte_lanes) {
        Floats v[4];
        load_some(llrs + i, count - i, v);
        int32_t whole[byte_lanes];
        for (int j = 0; j < 4; ++j) {
            const Floats x = v[j] == v[j] ? v[j] * llr_steps : Floats{};
            store(whole + j * lanes, min(max(x, all(-max_message)), all(max_message)) + rounder);
        }
        for (int j = 0; j < byte_lanes; ++j) out[i + j] = int8_t(whole[j]);
    }
}

void dequantise_llrs(const int8_t* steps, size_t count, float* llrs) {
    for (size_t i = 0; i < count; ++i) llrs[i] = steps[i] * (1 / llr_steps);
}

void subtract_llrs(const int8_t* a, const int8_t* b, size_t count, int8_t* out) {
    for (size_t i = 0; i < count; i += byte_lanes)
        store(out + i, saturating_minus(load<Signed>(a + i), load<Signed>(b + i)));
}

void replace_channel(const int8_t* fresh, size_t count, int8_t* channel, int8_t* posteriors) {
    for (size_t i = 0; i < count; i += byte_lanes) {
        const Signed old = load<Signed>(channel + i), before = load<Signed>(posteriors + i);
        const Signed after = saturating_plus(before, minus(load<Signed>(fresh + i), old));
        store(channel + i, plus(old, minus(after, before)));
        store(posteriors + i, after);
    }
}

}  // namespace timepack::TIMEPACK_ISA
