#include "kernels/radio/header_search.h"

namespace timepack {
namespace {

constexpr int frequencies = 18;  // out to 0.106 symbol rates either way; they go in threes
constexpr float least_score = 18;

}  // namespace

HeaderSearch::HeaderSearch(const RadioSetup& setup) : setup_(setup) {
    for (int f = 0; f < frequencies; ++f)
        for (int k = 0; k < HeaderBank::symbols / 2; ++k)
            turns_.emplace_back(std::polar(1.0, 2 * M_PI * frequency_step * f * k));
}

std::optional<HeaderSearch::Match> HeaderSearch::look(const Capture& capture, double start) {
    constexpr size_t starts = 2 * block, samples = starts + 2 * HeaderBank::symbols;
    const double step = setup_.samples_per_symbol;
    const Complex* const y =
        tuner_.tune(capture, {start, step, 0, false}, samples / 2, setup_.matched);
    simd_.split_finite(floats(y), samples, real_.scratch(samples), imag_.scratch(samples));
    const HeaderBank bank{floats(setup_.format.known.data()), frequencies, floats(turns_.data())};
    simd_.match_header(real_.data(), imag_.data(), bank, starts, scores_.scratch(starts),
                       choices_.scratch(starts));

    const float* const scores = scores_.data();
    const size_t best = std::max_element(scores, scores + starts) - scores;
    if (!(scores[best] > least_score)) return {};
    const int choice = choices_.data()[best];
    const bool inverted = choice & 1, negative = bool(choice & 2) != inverted;
    const double frequency = (negative ? -1 : 1) * (choice / 4) * frequency_step / step;
    return Match{{start + best * step / 2, step, frequency, inverted}, scores[best]};
}

}  // namespace timepack
