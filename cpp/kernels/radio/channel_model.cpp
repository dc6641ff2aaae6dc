#include "kernels/radio/channel_model.h"

#include <cmath>

#include "kernels/adaptive/recipe.h"

namespace timepack {
namespace {

// Spectra have `bins` over the symbol rate, and twice as many over the sample rate.
constexpr size_t bins = 256;
using Spectrum = std::vector<Number>;

// The design assumes at least this N0. With less, a packed pulse's shortener outgrows its taps.
constexpr double least_n0 = 1e-3;

// exp(-2 pi j i/(2 bins))
Number root(ptrdiff_t i) {
    static const Spectrum table = [] {
        Spectrum roots;
        for (size_t k = 0; k < 2 * bins; ++k) roots.push_back(std::polar(1.0, -M_PI * k / bins));
        return roots;
    }();
    return table[size_t(i) % (2 * bins)];
}

// A radix-2 FFT of 2 bins values.
Spectrum transform(Spectrum values, bool inverse) {
    Spectrum next(2 * bins);
    for (size_t run = bins; run; run /= 2, values.swap(next)) {
        for (size_t first = 0; first < bins; first += run) {
            const Number turn = root(inverse ? -first : first);
            for (size_t i = 0; i < run; ++i) {
                const Number a = values[2 * first + i], b = turn * values[2 * first + run + i];
                next[first + i] = a + b;
                next[bins + first + i] = a - b;
            }
        }
    }
    if (inverse)
        for (Number& value : values) value /= 2 * bins;
    return values;
}

size_t wrapped(ptrdiff_t n) { return size_t(n) % (2 * bins); }

// A model in the frequency domain.
struct Spectra {
    Spectra(const ChannelModel& model, const Matrix& V) : K(V.size()), G(bins, Matrix(K)) {
        for (size_t j = 0; j < K; ++j) {
            Spectrum taps(2 * bins);
            for (size_t n = 0; n < model.length; ++n)
                taps[wrapped(n - 2 * model.reach)] = model.response(j)[n];
            H.push_back(transform(taps, false));
        }
        Spectrum lags(2 * bins);
        for (size_t n = 0; n < model.noise_lags; ++n) {
            lags[n] = Number(model.noise[n]) * (1 + std::cos(M_PI * n / model.noise_lags)) / 2.0;
            lags[wrapped(-n)] = std::conj(lags[n]);
        }
        const Spectrum density = transform(lags, false);

        double energy = 0, weighted = 0;
        for (size_t f = 0; f < 2 * bins; ++f) {
            // The lag window's side lobes can take a deep trough below zero.
            S.push_back(std::max(density[f].real(), 0.02 * model.noise[0].real()));
            for (size_t j = 0; j < K; ++j) {
                const double power = V(j, j).real() * std::norm(H[j][f]) / (2 * bins);
                energy += power;
                weighted += power * S[f];
            }
        }
        energy = std::max(energy, 1e-9);
        n0 = std::max(weighted / energy / energy, 1e-9);
        for (size_t f = 0; f < 2 * bins; ++f) {
            S[f] = std::max(S[f], least_n0 * energy);
            for (size_t a = 0; a < K; ++a)
                for (size_t b = 0; b < K; ++b)
                    G[f % bins](a, b) += std::conj(H[a][f]) * H[b][f] / (2 * S[f]);
        }
    }

    // The spectrum of the MMSE estimate's error, for Gaussian symbols of this inverse covariance.
    std::vector<Matrix> error(const Matrix& precision) const {
        std::vector<Matrix> B;
        for (Matrix information : G) B.push_back(information.add(precision).inverse());
        return B;
    }

    const size_t K;
    std::vector<Spectrum> H;
    std::vector<double> S;
    std::vector<Matrix> G;
    double n0;
};

// The errors of soft decisions gather where the channel is weak. They are taken to have the
// spectrum that Gaussian symbols would, with a prior just strong enough to leave the same `doubt`.
std::vector<Matrix> doubt_spectrum(const Spectra& spectra, const Matrix& V, double doubt) {
    std::vector<Matrix> C;
    double strength = 1;
    for (int step = 0; step < 5; ++step) {
        C = spectra.error(Matrix(spectra.K).add(V.inverse(), strength));
        double variance = 0;  // of the symbol, which is the sum of its features
        for (const Matrix& c : C)
            for (size_t i = 0; i < spectra.K * spectra.K; ++i)
                variance += c(i / spectra.K, i % spectra.K).real() / bins;
        strength = std::clamp(strength * std::pow(variance / doubt, 1.3), 1.0, 1e9);
    }
    return C;
}

// Of a symbol. A strong signal beside the band leaves errors in the response there.
double energy_in_band(const RadioSetup& setup, const Spectra& spectra, const Matrix& V) {
    Spectrum pulse(setup.pulse.begin(), setup.pulse.end());
    pulse.resize(2 * bins);
    pulse = transform(pulse, false);
    double energy = 1e-9;
    for (size_t f = 0; f < 2 * bins; ++f)
        for (size_t j = 0; j < spectra.K && std::norm(pulse[f]) > 1e-2; ++j)
            energy += V(j, j).real() * std::norm(spectra.H[j][f]) / (2 * bins);
    return energy;
}

// The mean power of a matched filter's output, from about 4,000 of `count` symbols.
double matched_power(const std::vector<Complex>& pulse, const Complex* samples, size_t count) {
    double power = 0, taken = 0;
    for (size_t k = 0; k < count; k += count / 4096 + 1, ++taken) {
        Complex output;
        routines().correlate(floats(samples + 2 * k), floats(pulse.data()), pulse.size(), 1,
                             floats(&output));
        power += std::norm(output);
    }
    return power / taken;
}

}  // namespace

ChannelModel::ChannelModel(const RadioSetup& setup, double n0)
    : noise(noise_lags), matched_noise(n0) {
    for (size_t j = 0; j < setup.K; ++j)
        taps.insert(taps.end(), setup.pulse.begin(), setup.pulse.end());
    noise[0] = n0;
}

FilterBank::Taps ChannelModel::filter() const {
    const size_t K = taps.size() / length;
    std::vector<Complex> values;
    for (size_t n = 0; n < length; ++n)
        for (size_t j = 0; j < K; ++j) values.push_back(response(j)[n]);
    return {values, 2, K, reach};
}

void ChannelModel::blend(const ChannelModel& other, float share) {
    for (size_t n = 0; n < taps.size(); ++n) taps[n] += share * (other.taps[n] - taps[n]);
    for (size_t n = 0; n < noise_lags; ++n) noise[n] += share * (other.noise[n] - noise[n]);
    matched_noise += share * (other.matched_noise - matched_noise);
    known_gain += share * (other.known_gain - known_gain);
}

// The symbols are white, so one step along the gradient lands on the least-squares response.
void ChannelModel::learn(const RadioSetup& setup, const Complex* x, const Complex* residual,
                         size_t count, double doubt) {
    const Routines& simd = routines();
    const Matrix V = setup.covariance();
    const size_t K = setup.K, lags = length / 2;
    std::vector<Complex> change(taps.size()), phase(count + lags), feature(count), sums(lags);
    for (size_t q = 0; q < 2; ++q) {
        const Complex* const first = residual - 2 * reach + q;
        for (size_t k = 0; k < phase.size(); ++k) phase[k] = first[2 * k];
        for (size_t j = 0; j < K; ++j) {
            for (size_t k = 0; k < count; ++k) feature[k] = x[k * K + j];
            simd.correlate(floats(phase.data()), floats(feature.data()), count, lags,
                           floats(sums.data()));
            for (size_t i = 0; i < lags; ++i)
                change[j * length + 2 * i + q] = sums[i] / float(count);
        }
    }
    std::vector<Complex> heard(noise_lags);
    simd.correlate(floats(residual), floats(residual), 2 * count, noise_lags, floats(heard.data()));
    for (Complex& lag : heard) lag /= 2 * count;

    // Soft decisions lean towards the noise. With C the spectrum of their errors, that adds H C to
    // the correlation and takes H C H^H from the residual.
    if (doubt > 1e-4) {
        const Spectra spectra(*this, V);
        // Among many points, errors gather in the weak band even more than Gaussian ones do. At
        // full weight, the gain would sink and the noise rise with every step.
        const double weight = setup.labels() > 4 ? 0.75 : 1;
        const std::vector<Matrix> C = doubt_spectrum(spectra, V, weight * doubt);
        Spectrum hidden(2 * bins);
        for (size_t j = 0; j < K; ++j) {
            Spectrum leaning(2 * bins);
            for (size_t f = 0; f < 2 * bins; ++f) {
                for (size_t a = 0; a < K; ++a) leaning[f] += spectra.H[a][f] * C[f % bins](a, j);
                hidden[f] += leaning[f] * std::conj(spectra.H[j][f]) / 2.0;
            }
            leaning = transform(leaning, true);
            for (size_t n = 0; n < length; ++n)
                change[j * length + n] -= Complex(leaning[wrapped(n - 2 * reach)]);
        }
        hidden = transform(hidden, true);
        for (size_t n = 0; n < noise_lags; ++n) heard[n] += Complex(hidden[n]);
    }
    noise = heard;
    if (!doubt) matched_noise = matched_power(setup.pulse, residual - 2 * reach, count);

    // A delay is the timing loop's to correct. Left in, it would let the response wander off.
    std::vector<Complex> slope(taps.size());
    double along = 0, norm = 1e-12;
    for (size_t n = 1; n + 1 < taps.size(); ++n) {
        slope[n] = taps[n + 1] - taps[n - 1];
        along += std::real(change[n] * std::conj(slope[n]));
        norm += V(n / length, n / length).real() * std::norm(slope[n]);
    }
    for (size_t n = 0; n < taps.size(); ++n)
        taps[n] +=
            change[n] / float(V(n / length, n / length).real()) - float(along / norm) * slope[n];
}

Equaliser::Equaliser(const RadioSetup& setup, ChannelModel channel) : model(std::move(channel)) {
    // Whatever was learnt from rubbish, the detector must get a finite target.
    float size = std::norm(model.known_gain) + model.matched_noise;
    for (const Complex tap : model.taps) size += std::norm(tap);
    for (const Complex lag : model.noise) size += std::abs(lag);
    if (!(size < 1e6f)) model = ChannelModel(setup, 1);

    const size_t K = setup.K;
    const Matrix V = setup.covariance();
    const Spectra spectra(model, V);
    n0 = spectra.n0;
    snr_db =
        10 * std::log10(energy_in_band(setup, spectra, V) / std::max(model.matched_noise, 1e-9));

    const std::vector<Matrix> error = spectra.error(V.inverse());
    std::vector<Matrix> B(setup.memory + 1, Matrix(K));
    for (size_t i = 0; i < B.size(); ++i)
        for (size_t f = 0; f < bins; ++f) B[i].add(error[f], root(-2 * f * i) / double(bins));
    const Shortening design(B, V, setup.split_iq);
    target = design.target;
    gain = 0;
    for (size_t j = 0; j < K; ++j) gain += target[j * K + j].real() * V(j, j).real();

    // z = (G^r + V^-1) B H^H y/S
    std::vector<Spectrum> W(K, Spectrum(2 * bins));
    for (size_t f = 0; f < bins; ++f) {
        Matrix shaping = design.shaping[0];
        for (size_t i = 1; i < B.size(); ++i)
            shaping.add(design.shaping[i], root(2 * f * i))
                .add(design.shaping[i].adjoint(), root(-2 * f * i));
        shaping = shaping * error[f];
        for (const size_t alias : {f, f + bins})
            for (size_t a = 0; a < K; ++a)
                for (size_t b = 0; b < K; ++b)
                    W[a][alias] +=
                        shaping(a, b) * std::conj(spectra.H[b][alias]) / spectra.S[alias];
    }

    // The cleaner the channel, the sharper the filter at the edge of the band.
    const ptrdiff_t reach = n0 > 0.1 ? max_reach / 2 : max_reach;
    filter = {std::vector<Complex>((2 * reach + 1) * K * 2), K, 2, size_t(reach)};
    for (size_t j = 0; j < K; ++j) {
        const Spectrum w = transform(W[j], true);
        for (ptrdiff_t i = 0; i <= 2 * reach; ++i) {
            for (ptrdiff_t q = 0; q < 2; ++q) {
                const ptrdiff_t n = 2 * (i - reach) - q;
                const double outer = std::max(std::abs(n) / (reach + 1.0) - 1, 0.0);
                filter.values[(i * K + j) * 2 + q] =
                    w[wrapped(n)] * (1 + std::cos(M_PI * outer)) / 2.0;
            }
        }
    }
}

}  // namespace timepack
