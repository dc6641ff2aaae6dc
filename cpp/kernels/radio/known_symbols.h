#pragma once

#include "kernels/radio/channel_model.h"
#include "kernels/radio/fits.h"

namespace timepack {

// What the header, the pilots and the next frame's header say of a frame. Shifts are in samples, at
// two a symbol.
class KnownSymbols {
public:
    // The longest echo that they can reveal, and more than 100 ppm of clock error adds up to.
    static constexpr int max_shift = 32;

    explicit KnownSymbols(const RadioSetup& setup) : setup_(setup) {}

    // Filters the samples around each run, for shifts up to `reach`. y points at symbol 0.
    void observe(const Complex* y, const ChannelModel& model, int reach);

    bool header_seen() const { return runs_.front().seen(); }
    // Whether the pilots are there, or in a format without any, the next header.
    bool confirmed() const;

    // The shift at the end of the frame, up to `most`, that lines the runs up best.
    int drift(int most) const;
    // Carrier offsets in cycles a symbol, the likeliest first. Pilots alone leave them ambiguous by
    // one cycle in 1476 symbols.
    std::vector<double> frequencies(size_t most) const;
    // How late the frame is in symbols, up to half of one.
    Line lateness(double n0) const;
    // Unwrapped.
    std::vector<Measurement> phases(double n0) const;
    // The size of the signal over that of the model.
    double amplitude() const;
    // The same with its phase, if the carrier has been taken out.
    Complex mean_gain() const;
    // The noise over the energy of a symbol, from the middle of each run.
    double n0() const;
    // The model's response, with every echo that stands out of the noise. It has unit energy.
    std::vector<Complex> response_with_echoes(double n0) const;

private:
    struct Run : PlFormat::Run {
        const Complex* symbols;
        std::vector<Complex> matched;  // from `reach_` samples before the first symbol
        double energy;                 // of its waveform in the model
        Number peak;                   // the correlation with no shift
        double score;                  // as in HeaderSearch

        double centre() const { return first + (count - 1) / 2.0; }
        bool seen() const { return score > 10; }
    };

    Number correlation(const Run& run, int shift) const;
    Number overlap(int shift) const;
    Number expected(const Run& run, size_t k, int shift) const;
    double variance(const Run& run, double n0) const;
    // The runs in use: a transmission's last frame has no header after it.
    size_t used() const { return runs_.size() - !runs_.back().seen(); }

    const Routines& simd_ = routines();
    const RadioSetup& setup_;
    std::vector<Run> runs_;
    std::vector<Complex> response_, overlaps_;  // and its autocorrelation
    int reach_ = 0;
};

}  // namespace timepack
