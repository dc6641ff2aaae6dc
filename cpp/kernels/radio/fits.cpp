#include "kernels/radio/fits.h"

#include <cmath>

#include "kernels/radio/capture.h"

namespace timepack {
namespace {

// Kalman-filters a random walk that gains `rate` of variance a symbol, in place. It returns minus
// twice the log-likelihood.
double filter_walk(std::vector<Measurement>& points, double rate) {
    double cost = 0;
    for (size_t i = 1; i < points.size(); ++i) {
        const Measurement& before = points[i - 1];
        Measurement& now = points[i];
        const double predicted = before.variance + rate * (now.position - before.position);
        const double total = predicted + now.variance, innovation = now.value - before.value;
        cost += std::log(total) + innovation * innovation / total;
        now.value = before.value + predicted / total * innovation;
        now.variance *= predicted / total;
    }
    return cost;
}

void smooth_walk(std::vector<Measurement>& points) {
    double rate = 0, least = INFINITY;
    for (double trial = 1e-9; trial < 1e-3; trial *= 4) {
        std::vector<Measurement> copy = points;
        if (const double cost = filter_walk(copy, trial); cost < least) least = cost, rate = trial;
    }
    filter_walk(points, rate);
    for (size_t i = points.size() - 1; i--;) {
        Measurement &now = points[i], &after = points[i + 1];
        const double predicted = now.variance + rate * (after.position - now.position);
        now.value += now.variance / predicted * (after.value - now.value);
    }
}

}  // namespace

Line::Line(const std::vector<Measurement>& points) {
    for (const Measurement& point : points) {
        weight += 1 / point.variance;
        centre += point.position / point.variance;
        mean += point.value / point.variance;
    }
    if (!(weight > 0)) return;
    centre /= weight;
    mean /= weight;
    for (const Measurement& point : points) {
        const double distance = point.position - centre;
        spread += distance * distance / point.variance;
        slope += distance * (point.value - mean) / point.variance;
    }
    slope = spread > weight ? slope / spread : 0;  // one position alone has no slope
}

void PhaseTrack::fit(const std::vector<Measurement>& phases) {
    const Line line(phases);
    std::vector<Measurement> walk = phases;
    for (Measurement& point : walk) point.value -= line(point.position);
    smooth_walk(walk);

    slope_ = line.slope;
    size_t next = 0;
    for (size_t i = 0; i < knots_.size(); ++i) {
        const double position = i * interval;
        while (next < walk.size() && walk[next].position <= position) ++next;
        const Measurement &a = walk[next ? next - 1 : 0],
                          &b = walk[std::min(next, walk.size() - 1)];
        const double share = &a == &b ? 0 : (position - a.position) / (b.position - a.position);
        knots_[i] = line(position) + a.value + share * (b.value - a.value);
    }
}

void PhaseTrack::set(size_t first, size_t last, double position, double phase, double slope) {
    for (size_t i = first / interval; i <= last / interval + 1; ++i)
        knots_[i] = phase + slope * (double(i * interval) - position);
}

double PhaseTrack::operator()(double position) const {
    const size_t i = position / interval;
    return knots_[i] + (position / interval - i) * (knots_[i + 1] - knots_[i]);
}

void PhaseTrack::remove(const Complex* in, size_t width, size_t first, size_t last, float gain,
                        Complex* out) const {
    const Routines& simd = routines();
    constexpr double turns = -1 / (2 * M_PI);
    for (size_t k = first, end; k < last; k = end) {
        const size_t i = k / interval;
        end = std::min(last, (i + 1) * interval);
        const double step = (knots_[i + 1] - knots_[i]) / (interval * width);
        const Spin how{to_phase(turns * (*this)(k)), to_phase(turns * step), {gain, gain}, {}};
        simd.spin(floats(in + k * width), how, (end - k) * width, floats(out + k * width));
    }
}

}  // namespace timepack
