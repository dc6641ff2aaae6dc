#pragma once

#include "kernels/radio/setup.h"
#include "kernels/waveform/filter_bank.h"

namespace timepack {

// The channel as the receiver has learnt it, at two samples a symbol: a response to each feature,
// plus stationary noise. Distortion and neighbouring carriers count as noise.
struct ChannelModel {
    static constexpr int reach = 23;  // symbols each way
    static constexpr size_t length = 2 * (2 * reach + 1), noise_lags = 24;

    // The pulse alone, in white noise.
    ChannelModel(const RadioSetup& setup, double n0);

    const Complex* response(size_t feature) const { return &taps[feature * length]; }
    // From features to samples.
    FilterBank::Taps filter() const;
    // Moves a `share` of the way to another model.
    void blend(const ChannelModel& other, float share);

    // One step of expectation-maximisation, from `count` symbols' features x and the `residual`
    // samples that `filter` leaves unexplained, which must extend `reach` + 1 symbols each way. If
    // x are posterior means, `doubt` is the mean variance of a symbol.
    void learn(const RadioSetup& setup, const Complex* x, const Complex* residual, size_t count,
               double doubt);

    std::vector<Complex> taps;   // [feature][n], at n/2 - reach symbols
    std::vector<Complex> noise;  // its autocorrelation
    // Its power after a filter matched to the pulse. Unlike `noise`, whose few lags smear the
    // spectrum, this is deaf to a strong signal beside the band.
    double matched_noise;
    // An amplifier does not treat header and pilots quite as it does the payload.
    Complex known_gain = 1;
};

// The shortener that is best for a model.
struct Equaliser {
    Equaliser(const RadioSetup& setup, ChannelModel channel);

    static constexpr size_t max_reach = 63;

    ChannelModel model;
    double n0;      // within the signal's band, over the energy of a symbol
    double snr_db;  // from the matched noise
    FilterBank::Taps filter;
    std::vector<Complex> target;
    double gain;  // E{x^H z}
};

}  // namespace timepack
