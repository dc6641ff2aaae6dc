#include "kernels/simd/routines.h"
#include "kernels/simd/vector.h"

namespace timepack::TIMEPACK_ISA {

void rotate(const float* in, const float* turns, float turn_real, float turn_imag, bool add,
            size_t count, float* out) {
    const Complexes turn{all(turn_real), all(turn_imag)};
    for (size_t k = 0; k < count; k += lanes) {
        const auto from = [&](const float* x) {
            return Complexes::load_finite(x + 2 * k, count - k);
        };
        const Complexes y = from(in) * (from(turns) * turn);
        (add ? y + from(out) : y).store(out + 2 * k, count - k);
    }
}

void amplify(const float* in, const float* curve, int cells, float drive, size_t count,
             float* out) {
    typedef float Cell __attribute__((vector_size(16)));
    // Gathering a run of cells before using any lets the stores retire first.
    constexpr size_t run = 16 * lanes;
    for (size_t first = 0; first < count; first += run) {
        const size_t last = first + run < count ? first + run : count;
        Complexes compressed[run / lanes];
        Floats offset[run / lanes];
        int32_t index[run];
        Cell found[run];

        size_t vectors = 0;
        for (size_t k = first; k < last; k += lanes, ++vectors) {
            const Complexes x = Complexes::load_finite(in + 2 * k, count - k);
            const Floats scale = drive / (1 + drive * sqrt(x.real * x.real + x.imag * x.imag));
            const Floats place = max((1 - scale * (1 / drive)) * float(cells), Floats{});
            const Ints cell = __builtin_convertvector(min(place, all(cells - 1)), Ints);
            compressed[vectors] = {x.real * scale, x.imag * scale};
            offset[vectors] = place - to_floats(cell);
            store(index + vectors * lanes, cell);
        }
        for (size_t i = 0; i < vectors * lanes; ++i) found[i] = load<Cell>(curve + 4 * index[i]);
        for (size_t v = 0, k = first; v < vectors; ++v, k += lanes) {
            Floats c[4];
            for (int i = 0; i < 4; ++i) c[i] = load(found + v * lanes + i * lanes / 4);
            const Floats reals[] = {shuffle<Unzip<0>>(c[0], c[1]), shuffle<Unzip<0>>(c[2], c[3])};
            const Floats imags[] = {shuffle<Unzip<1>>(c[0], c[1]), shuffle<Unzip<1>>(c[2], c[3])};
            const auto between = [&](const Floats(&pairs)[2]) {
                return shuffle<Unzip<0>>(pairs[0], pairs[1]) +
                       offset[v] * shuffle<Unzip<1>>(pairs[0], pairs[1]);
            };
            (compressed[v] * Complexes{between(reals), between(imags)})
                .store(out + 2 * k, count - k);
        }
    }
}

}  // namespace timepack::TIMEPACK_ISA
