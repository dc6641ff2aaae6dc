#pragma once

// Phase and timing over a frame, from measurements scattered along it. Positions are in symbols.

#include <vector>

#include "kernels/core/kernel.h"

namespace timepack {

struct Measurement {
    double position, value, variance;
};

// The weighted least-squares line.
struct Line {
    explicit Line(const std::vector<Measurement>& points);
    double operator()(double position) const { return mean + slope * (position - centre); }
    // The chi-squared, with two degrees of freedom, against the line being zero.
    double significance() const { return mean * mean * weight + slope * slope * spread; }

    double weight = 0, centre = 0, mean = 0, spread = 0, slope = 0;
};

// A phase in radians, linear between knots `interval` symbols apart.
class PhaseTrack {
public:
    static constexpr size_t interval = 32;

    explicit PhaseTrack(size_t symbols) : knots_(symbols / interval + 2) {}

    // Follows unwrapped phases, given in order, as a steady frequency plus a random walk. The
    // walk's speed is the likeliest, so a clean oscillator is averaged over the whole frame.
    void fit(const std::vector<Measurement>& phases);
    // A straight line between two positions, widened to whole intervals.
    void set(size_t first, size_t last, double position, double phase, double slope);

    double operator()(double position) const;
    // In cycles a symbol.
    double frequency() const { return slope_ / (2 * M_PI); }

    // Takes the phase out of symbols `first` to `last`, of `width` values each, and scales them.
    void remove(const Complex* in, size_t width, size_t first, size_t last, float gain,
                Complex* out) const;

private:
    std::vector<double> knots_;
    double slope_ = 0;
};

}  // namespace timepack
