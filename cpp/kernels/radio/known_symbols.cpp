#include "kernels/radio/known_symbols.h"

#include <cmath>

#include "kernels/radio/header_search.h"

namespace timepack {

void KnownSymbols::observe(const Complex* y, const ChannelModel& model, int reach) {
    constexpr size_t length = ChannelModel::length;
    const Complex* const h = model.response(setup_.known_column);
    response_.assign(2 * length, 0);
    for (size_t n = 0; n < length; ++n) response_[n] = h[n] * model.known_gain;
    const float* const taps = floats(response_.data());
    overlaps_.resize(length);
    simd_.correlate(taps, taps, length, length, floats(overlaps_.data()));

    reach_ = reach;
    runs_.resize(setup_.format.known_runs.size());
    for (size_t i = 0; i < runs_.size(); ++i) {
        Run& run = runs_[i];
        static_cast<PlFormat::Run&>(run) = setup_.format.known_runs[i];
        run.symbols = &setup_.format.known[run.first];
        run.matched.resize(2 * (run.count + reach));
        simd_.correlate(floats(y + 2 * run.first - 2 * ChannelModel::reach - reach), taps, length,
                        run.matched.size(), floats(run.matched.data()));
        run.peak = correlation(run, 0);

        double power = 1e-30;
        for (size_t k = 0; k < run.count; ++k) power += std::norm(run.matched[reach + 2 * k]);
        run.score = std::norm(run.peak) / power;
        run.energy = run.count * overlaps_[0].real();
        for (size_t lag = 1; lag < 12; ++lag) {
            Complex sum;
            simd_.correlate(floats(run.symbols), floats(run.symbols + lag), run.count - lag, 1,
                            floats(&sum));
            run.energy += 2 * std::real(sum * overlaps_[2 * lag]);
        }
    }
}

Number KnownSymbols::correlation(const Run& run, int shift) const {
    Complex sum;
    for (size_t k = 0; k < run.count; ++k)
        sum += run.matched[reach_ + shift + 2 * k] * std::conj(run.symbols[k]);
    return sum;
}

Number KnownSymbols::overlap(int shift) const {
    if (size_t(std::abs(shift)) >= overlaps_.size()) return 0;
    return shift < 0 ? std::conj(overlaps_[-shift]) : overlaps_[shift];
}

// What the run alone puts in the matched filter at its symbol k, shifted.
Number KnownSymbols::expected(const Run& run, size_t k, int shift) const {
    Number sum;
    for (size_t i = 0; i < run.count; ++i)
        sum += Number(run.symbols[i]) * overlap(2 * (int(k) - int(i)) + shift);
    return sum;
}

// Of the run's phase. The payload that leaks in at its ends adds about one symbol's energy.
double KnownSymbols::variance(const Run& run, double n0) const {
    return (n0 + 1.0 / run.count) / (2 * run.count);
}

// On noise each score is about exponential, so twice their number and 8 more is rarely passed.
bool KnownSymbols::confirmed() const {
    if (!setup_.format.pilots) return runs_.back().seen();
    double sum = 0;
    for (size_t i = 1; i + 1 < runs_.size(); ++i) sum += runs_[i].score;
    return sum > 2 * (runs_.size() - 2) + 8;
}

int KnownSymbols::drift(int most) const {
    int best = 0;
    double highest = 0;
    for (int drift = -most; drift <= most; ++drift) {
        double sum = 0;
        for (const Run& run : runs_) {
            const int shift = std::lround(drift * run.centre() / runs_.back().centre());
            sum += std::norm(correlation(run, shift)) / run.count;
        }
        if (sum > highest || (sum == highest && std::abs(drift) < std::abs(best)))
            highest = sum, best = drift;
    }
    return best;
}

std::vector<double> KnownSymbols::frequencies(size_t most) const {
    constexpr int steps = 320;
    constexpr double step = HeaderSearch::frequency_step / steps;
    constexpr size_t group = 6;  // symbols, over which the carrier barely turns
    std::vector<double> likelihood(2 * steps + 1);
    std::vector<Number> before(likelihood.size());
    double power = 0, symbols = 0;
    for (size_t i = 0; i < used(); ++i) {
        const Run& run = runs_[i];
        std::vector<Number> sums(likelihood.size());
        for (size_t first = 0; first < run.count; first += group) {
            Number sum;
            for (size_t k = first; k < first + group; ++k) {
                sum += run.matched[reach_ + 2 * k] * std::conj(run.symbols[k]);
                power += std::norm(run.matched[reach_ + 2 * k]);
            }
            const double angle = -2 * M_PI * step * (run.first + first + (group - 1) / 2.0);
            const Number turn = std::polar(1.0, angle);
            sum *= std::polar(1.0, -steps * angle);
            for (Number& total : sums) total += sum, sum *= turn;
        }
        // Oscillator noise leaves only neighbouring runs coherent, and without pilots not those.
        const bool paired = setup_.format.pilots;
        for (size_t f = 0; f < sums.size() && (i || !paired); ++f)
            likelihood[f] += paired
                                 ? std::norm(sums[f] + before[f]) / (run.count + runs_[i - 1].count)
                                 : std::norm(sums[f]) / run.count;
        before = sums;
        symbols += run.count;
    }

    std::vector<std::pair<double, double>> peaks;
    for (int f = 0; f <= 2 * steps; ++f)
        if ((!f || likelihood[f] >= likelihood[f - 1]) &&
            (f == 2 * steps || likelihood[f] > likelihood[f + 1]))
            peaks.emplace_back(likelihood[f], (f - steps) * step);
    std::sort(peaks.rbegin(), peaks.rend());
    std::vector<double> found;
    for (const auto& [height, frequency] : peaks)
        if (found.size() < most && peaks[0].first - height <= 8 * power / symbols)
            found.push_back(frequency);
    return found;
}

// The vertex of a parabola through three shifts, with the curvature that the model predicts.
Line KnownSymbols::lateness(double n0) const {
    const double curvature = 2 * (1 - overlaps_[1].real() / overlaps_[0].real());
    const double size = amplitude();
    std::vector<Measurement> points;
    for (size_t i = 0; i < used(); ++i) {
        const Run& run = runs_[i];
        const double tilt = std::real((correlation(run, 1) - correlation(run, -1)) *
                                      std::polar(1.0, -std::arg(run.peak)));
        const double late = tilt / (4 * curvature * size * run.energy);
        points.push_back({run.centre(), std::clamp(late, -1.0, 1.0),
                          variance(run, n0) / (4 * std::max(curvature, 0.01))});
    }
    return Line(points);
}

std::vector<Measurement> KnownSymbols::phases(double n0) const {
    std::vector<Measurement> points;
    double phase = 0;
    for (size_t i = 0; i < (setup_.format.pilots ? used() : 1); ++i) {
        phase += std::remainder(std::arg(runs_[i].peak) - phase, 2 * M_PI);
        points.push_back({runs_[i].centre(), phase, variance(runs_[i], n0)});
    }
    return points;
}

double KnownSymbols::amplitude() const {
    double sum = 0, energy = 0;
    for (size_t i = 0; i < used(); ++i) sum += std::abs(runs_[i].peak), energy += runs_[i].energy;
    return energy > 0 ? std::max(sum / energy, 1e-6) : 1;
}

Complex KnownSymbols::mean_gain() const {
    Number sum;
    double energy = 0;
    for (size_t i = 0; i + 1 < runs_.size(); ++i) sum += runs_[i].peak, energy += runs_[i].energy;
    return Complex(sum / energy);
}

double KnownSymbols::n0() const {
    constexpr size_t edge = 5;
    const double size = amplitude();
    double sum = 0, count = 0;
    for (size_t i = 0; i < used(); ++i) {
        const Run& run = runs_[i];
        const Number gain = std::polar(size, std::arg(run.peak));
        for (size_t k = edge; k + edge < run.count; ++k, ++count)
            sum += std::norm(Number(run.matched[reach_ + 2 * k]) / gain - expected(run, k, 0));
    }
    return std::clamp(sum / count / std::norm(overlaps_[0]), 1e-6, 100.0);
}

// Matching pursuit: each step adds the delayed copy of the response that explains the most.
std::vector<Complex> KnownSymbols::response_with_echoes(double n0) const {
    const int R = reach_;
    std::vector<Number> heard(2 * R + 1), lone(4 * R + 1), echoes(2 * R + 1);
    const double size = amplitude();
    for (size_t i = 0; i < used(); ++i) {
        const Run& run = runs_[i];
        for (int shift = -R; shift <= R; ++shift)
            heard[R + shift] += correlation(run, shift) / std::polar(size, std::arg(run.peak));
        for (int lag = 1 - int(run.count); lag < int(run.count); ++lag) {
            Number sum;
            for (int k = std::max(lag, 0); k < int(run.count) + std::min(lag, 0); ++k)
                sum += std::conj(run.symbols[k]) * run.symbols[k - lag];
            for (int shift = -2 * R; shift <= 2 * R; ++shift)
                lone[2 * R + shift] += sum * overlap(2 * lag + shift);
        }
    }

    const double energy = lone[2 * R].real();
    const auto add = [&](int delay, Number gain) {
        echoes[R + delay] += gain;
        for (int shift = -R; shift <= R; ++shift)
            heard[R + shift] -= gain * lone[2 * R + shift - delay];
    };
    add(0, 1);
    for (int step = 0; step < 40; ++step) {
        int best = 0;
        double highest = 0;
        for (int delay = -R; delay <= R; ++delay) {
            // The further a run is shifted, the more payload it takes in.
            const double leak = (1 + std::abs(delay) / 2.0) / PlFormat::pilot_symbols;
            const double needed = echoes[R + delay] == 0.0 ? 10 : 0.1;
            const double score = std::norm(heard[R + delay]) / (energy * (n0 + leak) * needed);
            if (score > highest) highest = score, best = delay;
        }
        if (highest < 1) break;
        add(best, heard[R + best] / energy);
    }

    constexpr int length = ChannelModel::length;
    std::vector<Complex> response(length);
    float total = 1e-12f;
    for (int n = 0; n < length; ++n) {
        for (int delay = std::max(-R, n + 1 - length); delay <= std::min(R, n); ++delay)
            response[n] += Complex(echoes[R + delay]) * response_[n - delay];
        total += std::norm(response[n]);
    }
    for (Complex& tap : response) tap /= std::sqrt(total);
    return response;
}

}  // namespace timepack
