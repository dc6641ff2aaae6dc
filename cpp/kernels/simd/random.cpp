// Sample n of a random sequence is a hash of the seed and n, so it depends neither on the chunking
// nor on the vector width. The hash is Threefry-2x32 with 20 rounds (Salmon et al., SC 2011).

#include "kernels/simd/elementary.h"
#include "kernels/simd/routines.h"

namespace timepack::TIMEPACK_ISA {
namespace {

// The rounds are one long dependency chain, so several vectors go through them side by side.
constexpr int group = 4;

struct Bits {
    Words first[group], second[group];
};

TIMEPACK_INLINE Bits threefry(uint64_t seed, uint64_t counter) {
    constexpr int rotations[] = {13, 15, 26, 6, 17, 29, 16, 24};
    const uint32_t low = seed, high = seed >> 32, key[] = {low, high, low ^ high ^ 0x1bd11bda};
    Words lane;
    for (int i = 0; i < lanes; ++i) lane[i] = i;

    Bits x;
    TIMEPACK_UNROLL
    for (int g = 0; g < group; ++g) {
        const Words index = uint32_t(counter) + uint32_t(g * lanes) + lane;
        x.first[g] = index + key[0];
        x.second[g] = uint32_t(counter >> 32) - (Words)(index < uint32_t(counter)) + key[1];
    }
    _Pragma("GCC unroll 20") for (int round = 0; round < 20; ++round) {
        const int by = rotations[round % 8];
        const uint32_t injection = round / 4 + 1;
        TIMEPACK_UNROLL
        for (int g = 0; g < group; ++g) {
            Words &a = x.first[g], &b = x.second[g];
            a += b;
            b = (b << by | b >> (32 - by)) ^ a;
            if (round % 4 == 3) {
                a += key[injection % 3];
                b += key[(injection + 1) % 3] + injection;
            }
        }
    }
    return x;
}

}  // namespace

// Box and Muller: the power is exponential and the phase uniform. 31 bits reach 6.6 sigma.
void add_noise(const float* in, uint64_t seed, uint64_t first, float variance, size_t count,
               float* out) {
    for (size_t k = 0; k < count;) {
        const Bits bits = threefry(seed, first + k);
        TIMEPACK_UNROLL
        for (int g = 0; g < group; ++g, k += lanes) {
            if (k >= count) break;
            const Floats uniform = to_floats((Ints)(bits.first[g] >> 1)) + 0.5f;
            const Floats radius = sqrt(variance * ln2 * abs(log2_ratio(uniform, all(0x1p31f))));
            const Complexes x = Complexes::load_finite(in + 2 * k, count - k);
            const Complexes turn = unit_circle(bits.second[g]);
            Complexes{x.real + radius * turn.real, x.imag + radius * turn.imag}.store(out + 2 * k,
                                                                                      count - k);
        }
    }
}

void draw_labels(uint64_t seed, uint64_t first, int size, size_t count, uint8_t* out) {
    for (size_t k = 0; k < count; k += group * lanes) {
        const Bits bits = threefry(seed, first + k);
        uint32_t labels[group * lanes];
        for (int g = 0; g < group; ++g)
            store(labels + g * lanes, (bits.first[g] >> 8) * uint32_t(size) >> 24);
        const size_t left = count - k < group * lanes ? count - k : group * lanes;
        for (size_t i = 0; i < left; ++i) out[k + i] = labels[i];
    }
}

}  // namespace timepack::TIMEPACK_ISA
