#pragma once

// Vectors of the instruction set being compiled. Code under simd/ calls nothing inline from outside
// its own namespace, the standard library included: the linker keeps one copy of such a function,
// and might keep the AVX-512 one.

#include <cstddef>
#include <cstdint>
#include <utility>

#ifdef __SSE2__
#include <immintrin.h>
#endif

#define TIMEPACK_INLINE inline __attribute__((always_inline))
#define TIMEPACK_UNROLL _Pragma("GCC unroll 16")

namespace timepack::TIMEPACK_ISA {

constexpr int lanes = TIMEPACK_VECTOR_BYTES / 4;
typedef float Floats __attribute__((vector_size(TIMEPACK_VECTOR_BYTES)));
typedef int32_t Ints __attribute__((vector_size(TIMEPACK_VECTOR_BYTES)));
typedef uint32_t Words __attribute__((vector_size(TIMEPACK_VECTOR_BYTES)));

template <class V = Floats>
TIMEPACK_INLINE V load(const void* from) {
    V v;
    __builtin_memcpy(&v, from, sizeof v);
    return v;
}
template <class V>
TIMEPACK_INLINE void store(void* to, V v) {
    __builtin_memcpy(to, &v, sizeof v);
}

// Moves whole vectors, or the `count` floats that are left of an array.
template <int vectors>
TIMEPACK_INLINE void load_some(const float* from, size_t count, Floats (&v)[vectors]) {
    if (count >= vectors * lanes) {
        for (int i = 0; i < vectors; ++i) v[i] = load(from + i * lanes);
    } else {
        float padded[vectors * lanes] = {};
        __builtin_memcpy(padded, from, count * sizeof(float));
        for (int i = 0; i < vectors; ++i) v[i] = load(padded + i * lanes);
    }
}
template <int vectors>
TIMEPACK_INLINE void store_some(float* to, size_t count, const Floats (&v)[vectors]) {
    if (count >= vectors * lanes) {
        for (int i = 0; i < vectors; ++i) store(to + i * lanes, v[i]);
    } else {
        float padded[vectors * lanes];
        for (int i = 0; i < vectors; ++i) store(padded + i * lanes, v[i]);
        __builtin_memcpy(to, padded, count * sizeof(float));
    }
}

TIMEPACK_INLINE Floats all(float x) { return x - Floats{}; }
TIMEPACK_INLINE Floats to_floats(Ints x) { return __builtin_convertvector(x, Floats); }
TIMEPACK_INLINE Floats abs(Floats x) { return (Floats)((Ints)x & 0x7fffffff); }

// Where either is NaN, max and min give b.
#if TIMEPACK_VECTOR_BYTES == 64
// The masked forms: GCC 12 warns about its own unmasked ones.
TIMEPACK_INLINE Floats max(Floats a, Floats b) { return _mm512_maskz_max_ps(0xffff, a, b); }
TIMEPACK_INLINE Floats min(Floats a, Floats b) { return _mm512_maskz_min_ps(0xffff, a, b); }
TIMEPACK_INLINE Floats sqrt(Floats x) { return _mm512_maskz_sqrt_ps(0xffff, x); }
#elif TIMEPACK_VECTOR_BYTES == 32
TIMEPACK_INLINE Floats max(Floats a, Floats b) { return _mm256_max_ps(a, b); }
TIMEPACK_INLINE Floats min(Floats a, Floats b) { return _mm256_min_ps(a, b); }
TIMEPACK_INLINE Floats sqrt(Floats x) { return _mm256_sqrt_ps(x); }
#else
TIMEPACK_INLINE Floats max(Floats a, Floats b) { return a > b ? a : b; }
TIMEPACK_INLINE Floats min(Floats a, Floats b) { return a < b ? a : b; }
TIMEPACK_INLINE Floats sqrt(Floats x) {
    for (int i = 0; i < lanes; ++i) x[i] = __builtin_sqrtf(x[i]);
    return x;
}
#endif

TIMEPACK_INLINE Floats finite_or_zero(Floats x) { return abs(x) <= 1e15f ? x : Floats{}; }

// Lane i of the result is lane Pattern::at(i) of a followed by b.
template <class Pattern, int... i>
TIMEPACK_INLINE Floats shuffle(Floats a, Floats b, std::integer_sequence<int, i...>) {
#ifdef __clang__
    return __builtin_shufflevector(a, b, Pattern::at(i)...);
#else
    return __builtin_shuffle(a, b, Ints{std::integral_constant<int, Pattern::at(i)>::value...});
#endif
}
template <class Pattern>
TIMEPACK_INLINE Floats shuffle(Floats a, Floats b) {
    return shuffle<Pattern>(a, b, std::make_integer_sequence<int, lanes>{});
}

// a0 b0 a1 b1 ... from the lower or upper halves.
template <int half>
struct Zip {
    static constexpr int at(int i) { return half * lanes / 2 + i / 2 + i % 2 * lanes; }
};
struct SwapPairs {
    static constexpr int at(int i) { return i ^ 1; }
};
// The even or odd lanes.
template <int parity>
struct Unzip {
    static constexpr int at(int i) { return 2 * i + parity; }
};
// Of each pair of `run`-lane groups, the first or second group of a and then of b.
template <int run, int which>
struct Groups {
    static constexpr int at(int i) { return (i & ~run) + which * run + (i & run ? lanes : 0); }
};

template <int run = 1>
TIMEPACK_INLINE void transpose(Floats (&v)[lanes]) {
    TIMEPACK_UNROLL
    for (int i = 0; i < lanes; ++i) {
        if (i & run) continue;
        const Floats a = v[i], b = v[i + run];
        v[i] = shuffle<Groups<run, 0>>(a, b);
        v[i + run] = shuffle<Groups<run, 1>>(a, b);
    }
    if constexpr (2 * run < lanes) transpose<2 * run>(v);
}

// Lane i of the result is the sum of v[i]. Every lane adds in the same order.
template <int run = 1>
TIMEPACK_INLINE Floats sums(Floats (&v)[lanes]) {
    TIMEPACK_UNROLL
    for (int i = 0; i < lanes; i += 2 * run)
        v[i] =
            shuffle<Groups<run, 0>>(v[i], v[i + run]) + shuffle<Groups<run, 1>>(v[i], v[i + run]);
    if constexpr (2 * run < lanes) return sums<2 * run>(v);
    return v[0];
}

// As many complex values as there are lanes.
struct Complexes {
    Floats real, imag;

    // `count` is how many values the array has left.
    static TIMEPACK_INLINE Complexes load_finite(const float* from, size_t count) {
        Floats v[2];
        load_some(from, 2 * count, v);
        return {finite_or_zero(shuffle<Unzip<0>>(v[0], v[1])),
                finite_or_zero(shuffle<Unzip<1>>(v[0], v[1]))};
    }
    TIMEPACK_INLINE void store(float* to, size_t count) const {
        store_some(to, 2 * count, {shuffle<Zip<0>>(real, imag), shuffle<Zip<1>>(real, imag)});
    }
    TIMEPACK_INLINE Complexes operator+(const Complexes& b) const {
        return {real + b.real, imag + b.imag};
    }
    TIMEPACK_INLINE Complexes operator*(const Complexes& b) const {
        return {real * b.real - imag * b.imag, real * b.imag + imag * b.real};
    }
};

}  // namespace timepack::TIMEPACK_ISA
