#include "kernels/simd/elementary.h"
#include "kernels/simd/routines.h"

namespace timepack::TIMEPACK_ISA {
namespace {

TIMEPACK_INLINE void add_pairs(Floats v, float& even, float& odd) {
    even = odd = 0;
    for (int i = 0; i < lanes; i += 2) even += v[i], odd += v[i + 1];
}

// The 45 symbols of one parity, folded about the middle one so that f and -f share their products.
struct Folded {
    static constexpr int pairs = HeaderBank::symbols / 4, together = 3;
    Complexes middle, sums[pairs], differences[pairs];

    // Their spectrum at +f and at -f, for several f at once so that each load serves them all.
    TIMEPACK_INLINE void spectrum(const float* turns, Complexes (&out)[together][2]) const {
        Complexes even[together], odd[together];
        for (int f = 0; f < together; ++f) even[f] = middle, odd[f] = Complexes{};
        _Pragma("GCC unroll 1") for (int i = 0; i < pairs; ++i) {
            TIMEPACK_UNROLL
            for (int f = 0; f < together; ++f) {
                const float* const turn = turns + f * HeaderBank::symbols + 4 * i + 4;
                even[f].real += turn[0] * sums[i].real;
                even[f].imag += turn[0] * sums[i].imag;
                odd[f].real += turn[1] * differences[i].real;
                odd[f].imag += turn[1] * differences[i].imag;
            }
        }
        for (int f = 0; f < together; ++f) {
            out[f][0] = {even[f].real + odd[f].imag, even[f].imag - odd[f].real};
            out[f][1] = {even[f].real - odd[f].imag, even[f].imag + odd[f].real};
        }
    }
};

TIMEPACK_INLINE Floats norm(const Complexes& x) { return x.real * x.real + x.imag * x.imag; }

}  // namespace

void total(const float* in, size_t count, float* out) {
    Floats sum{};
    for (size_t i = 0; i < 2 * count; i += lanes) {
        Floats v[1];
        load_some(in + i, 2 * count - i, v);
        sum += v[0];
    }
    add_pairs(sum, out[0], out[1]);
}

void correlate(const float* a, const float* b, size_t count, size_t lags, float* out) {
    constexpr size_t together = 4;
    for (size_t first = 0; first < lags; first += together) {
        Floats straight[together] = {}, crossed[together] = {};
        for (size_t i = 0; i < 2 * count; i += lanes) {
            Floats x[1], y[1];
            load_some(b + i, 2 * count - i, y);
            const Floats swapped = shuffle<SwapPairs>(y[0], y[0]);
            TIMEPACK_UNROLL
            for (size_t j = 0; j < together; ++j) {
                if (first + j >= lags) break;
                load_some(a + 2 * (first + j) + i, 2 * (count + lags - 1 - first - j) - i, x);
                straight[j] += x[0] * y[0];
                crossed[j] += x[0] * swapped;
            }
        }
        for (size_t j = 0; j < together && first + j < lags; ++j) {
            float even, odd;
            add_pairs(straight[j], even, odd);
            out[2 * (first + j)] = even + odd;
            add_pairs(crossed[j], even, odd);
            out[2 * (first + j) + 1] = odd - even;
        }
    }
}

void spin(const float* in, const Spin& how, size_t count, float* out) {
    Words phase;
    for (int i = 0; i < lanes; ++i) phase[i] = how.phase + i * how.step;
    for (size_t k = 0; k < count; k += lanes, phase += lanes * how.step) {
        const Complexes x = Complexes::load_finite(in + 2 * k, count - k);
        const Complexes level{(x.real - how.offset[0]) * how.gain[0],
                              (x.imag - how.offset[1]) * how.gain[1]};
        (level * unit_circle(phase)).store(out + 2 * k, count - k);
    }
}

// Each lane tries another start. A header is pi/2-BPSK, so its conjugate is the header with every
// other symbol negated: an inverted spectrum subtracts the odd symbols' sum instead of adding it.
void match_header(const float* real, const float* imag, const HeaderBank& bank, size_t count,
                  float* scores, int32_t* choices) {
    for (size_t n = 0; n < count; n += lanes) {
        Floats energy = all(1e-30f);
        const auto product = [&](int k) {
            const Complexes x{load(real + n + 2 * k), load(imag + n + 2 * k)};
            energy += norm(x);
            return x * Complexes{all(bank.header[2 * k]), all(-bank.header[2 * k + 1])};
        };
        Folded halves[2];
        for (int parity = 0; parity < 2; ++parity) {
            const int middle = 2 * Folded::pairs + parity;
            halves[parity].middle = product(middle);
            for (int i = 0; i < Folded::pairs; ++i) {
                const Complexes a = product(middle + 2 * i + 2), b = product(middle - 2 * i - 2);
                halves[parity].sums[i] = a + b;
                halves[parity].differences[i] = {a.real - b.real, a.imag - b.imag};
            }
        }

        Floats best{};
        Ints choice{};
        for (int first = 0; first + Folded::together <= bank.frequencies;
             first += Folded::together) {
            Complexes even[Folded::together][2], odd[Folded::together][2];
            halves[0].spectrum(bank.turns + first * HeaderBank::symbols, even);
            halves[1].spectrum(bank.turns + first * HeaderBank::symbols, odd);
            TIMEPACK_UNROLL
            for (int i = 0; i < 2 * Folded::together; ++i) {
                const float* const turn = bank.turns + (first + i / 2) * HeaderBank::symbols + 2;
                const Complexes& early = even[i / 2][i % 2];
                const Complexes late =
                    odd[i / 2][i % 2] * Complexes{all(turn[0]), all(i % 2 ? turn[1] : -turn[1])};
                const Floats cross = early.real * late.real + early.imag * late.imag;
                const Floats score = norm(early) + norm(late) + 2 * abs(cross);
                choice = score > best ? 4 * first + 2 * i - (cross < 0) : choice;
                best = max(score, best);
            }
        }
        store(scores + n, best / energy);
        store(choices + n, choice);
    }
}

}  // namespace timepack::TIMEPACK_ISA
