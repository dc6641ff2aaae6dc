#pragma once

// Elementary functions on vectors, each good to about 2e-7. The polynomials are least-squares fits
// on Chebyshev nodes.

#include "kernels/simd/vector.h"

namespace timepack::TIMEPACK_ISA {

constexpr float ln2 = 0.693147181f;

template <class... Rest>
TIMEPACK_INLINE Floats polynomial(Floats x, float constant, Rest... rest) {
    if constexpr (sizeof...(rest) == 0) {
        return all(constant);
    } else {
        return polynomial(x, rest...) * x + constant;
    }
}

// For x < 127. Zero below -126.5, and for NaN.
TIMEPACK_INLINE Floats exp2(Floats x) {
    constexpr float rounder = 0x1.8p23f + 127;  // leaves round(x) + 127 in the low bits
    x = max(x, all(-127));
    const Floats rounded = x + rounder;
    return polynomial(x - (rounded - rounder), 1.f, 0.693146856f, 0.240222381f, 0.0555089285f,
                      0.00967168861f, 0.00132186677f) *
           (Floats)((Words)rounded << 23);
}

// log2(a/b), even where a/b is out of range. Arguments below 2^-125 count as that.
TIMEPACK_INLINE Floats log2_ratio(Floats a, Floats b) {
    a = max(a, all(0x1p-125f));
    b = max(b, all(0x1p-125f));
    // Scale b by a power of two to about a, then log(a/b) = 2 atanh((a - b)/(a + b)).
    const Ints octaves = (Ints)((Words)a - (Words)b + (1 << 22)) >> 23;
    b = (Floats)((Words)b + ((Words)octaves << 23));
    const Floats s = (a - b) / (a + b);
    return to_floats(octaves) +
           s * polynomial(s * s, 2 / ln2, 2 / ln2 / 3, 2 / ln2 / 5, 2 / ln2 / 7);
}

// exp(2 pi j phase / 2^32)
TIMEPACK_INLINE Complexes unit_circle(Words phase) {
    // The top bit picks a half plane, and the rest an angle pi x with |x| <= 1/2.
    const Floats x = to_floats((Ints)(phase << 1)) * 0x1p-32f, u = x * x;
    const Words sign = (phase + (1u << 30)) & (1u << 31);
    const Floats cosine =
        polynomial(u, 0.999999953f, -4.93479283f, 4.05841132f, -1.33187647f, 0.219689604f);
    const Floats sine =
        x * polynomial(u, 3.14159264f, -5.16771008f, 2.55007751f, -0.598291257f, 0.0776576586f);
    return {(Floats)((Words)cosine ^ sign), (Floats)((Words)sine ^ sign)};
}

}  // namespace timepack::TIMEPACK_ISA
