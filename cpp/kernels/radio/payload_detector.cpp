#include "kernels/radio/payload_detector.h"

#include <array>
#include <cmath>

#include "kernels/detection/air_meter.h"
#include "kernels/detection/target_metric.h"

namespace timepack {
namespace {

constexpr size_t max_labels = 32;

// P(bit = 1), to the nearest sixteenth of an LLR.
float chance_of_one(float llr) {
    static const auto table = [] {
        std::array<float, 513> chances;
        for (int i = 0; i <= 512; ++i) chances[i] = 1 / (1 + std::exp((i - 256) / 16.0));
        return chances;
    }();
    return table[int(std::max(0.f, std::min(16 * llr + 256.5f, 512.f)))];
}

}  // namespace

PayloadDetector::PayloadDetector(const RadioSetup& setup)
    : setup_(setup),
      format_(setup.format),
      K_(setup.K),
      M_(setup.labels()),
      bits_(setup.code->interleaver.label_bits()),
      stand_ins_(setup.span()),
      llrs_(setup.code->ldpc.n()),
      sent_priors_(setup.span() * bits_) {
    const auto cheapest = [&](auto cost) {
        size_t best = 0;
        for (size_t m = 1; m < M_; ++m)
            if (cost(&setup.features[m * K_]) < cost(&setup.features[best * K_])) best = m;
        return best;
    };
    for (size_t i = 0; i < 4 * M_; ++i) {
        sent_.push_back(cheapest([&](const Complex* x) {
            float distance = 0;
            for (size_t j = 0; j < K_; ++j)
                distance += std::norm(x[j] - setup.features[i % M_ * K_ + j] *
                                                 PlFormat::quarter_turns[i / M_]);
            return distance;
        }));
    }
    for (const PlFormat::Run& run : format_.known_runs)
        for (size_t k = run.first; k < run.first + run.count; ++k)
            stand_ins_[k] = cheapest([&](const Complex* x) {
                return -std::real(x[setup.known_column] * std::conj(format_.known[k]));
            });
    if (!find_bit_moves()) bit_places_.clear();
}

// True for all of DVB-S2's constellations but 32APSK.
bool PayloadDetector::find_bit_moves() {
    for (size_t i = 0; i < 4 * M_; ++i) {
        const uint8_t* const sent = &sent_[i / M_ * M_];
        unsigned label = sent[0];
        for (size_t b = 0; b < bits_; ++b) {
            const unsigned moved = sent[1 << b] ^ sent[0];
            if (__builtin_popcount(moved) != 1) return false;
            if (i % M_ >> b & 1) label ^= moved;
        }
        if (label != sent_[i]) return false;
    }
    for (size_t k = 0; k < format_.places.size(); ++k) {
        const uint8_t* const sent = &sent_[format_.turns[k] * M_];
        for (size_t b = bits_; b--;) {
            const unsigned moved = sent[1 << b] ^ sent[0];
            bit_places_.push_back((format_.places[k] + 1) * bits_ - 1 - __builtin_ctz(moved));
            bit_signs_.push_back(sent[0] & moved ? -1 : 1);
        }
    }
    return true;
}

void PayloadDetector::set_target(const std::vector<Complex>& target) {
    target_ = target;
    const std::vector<Complex>& x = setup_.features;
    std::vector<Metric> metrics;
    if (setup_.split_iq) {  // of QPSK, the only such constellation here
        metrics = {target_metric({(x[0] + x[1]) / 2.f, (x[2] + x[3]) / 2.f}, 1, target),
                   target_metric({(x[0] + x[2]) / 2.f, (x[1] + x[3]) / 2.f}, 1, target)};
    } else {
        metrics = {target_metric(x, K_, target)};
    }
    rails_.emplace(metrics);
    if (!guide_) guide_.emplace(*rails_, Result::probabilities, false, false);
    guide_->set_rails(*rails_);
    if (!bit_places_.empty()) {
        if (!bit_detector_) bit_detector_.emplace(*rails_);
        bit_detector_->set_rails(*rails_);
    }
    if (bits_ == 2) return;

    // One more observation for each label, which only that label weighs, carries its prior.
    std::vector<double> weights(M_ * (2 * K_ + M_));
    for (size_t m = 0; m < M_; ++m) {
        double* const row = &weights[m * (2 * K_ + M_)];
        std::copy_n(&metrics[0].weights[m * 2 * K_], 2 * K_, row);
        row[2 * K_ + m] = 1;
    }
    metrics[0].weights = weights;
    if (!label_detector_)
        label_detector_.emplace(Rails(metrics), Result::probabilities, false, false);
    label_detector_->set_rails(Rails(metrics));
}

// A known symbol need not be a point of the constellation. So the trellis is pinned to a stand-in
// by an overwhelming z, and the difference between the two is taken out of the neighbours' z.
const Complex* PayloadDetector::pin_known(const Complex* z, size_t first, size_t last) {
    Complex* const out = pinned_.scratch(setup_.span() * K_);
    std::copy(z + first * K_, z + last * K_, out + first * K_);
    float overwhelming = 1e3f;
    for (const Complex value : target_) overwhelming += 1e3f * std::abs(value);

    const size_t L = setup_.memory;
    for (const PlFormat::Run& run : format_.known_runs) {
        const size_t end = run.first + run.count;
        for (size_t k = std::max(run.first, first); k < std::min(end, last); ++k) {
            for (size_t a = 0; a < K_; ++a) {
                const Complex known = a == setup_.known_column ? format_.known[k] : 0;
                const Complex excess = known - setup_.features[stand_ins_[k] * K_ + a];
                out[k * K_ + a] = overwhelming * known;
                for (size_t i = 1; i <= L; ++i) {
                    const Complex* const G = &target_[i * K_ * K_];
                    for (size_t b = 0; b < K_; ++b) {
                        if (k + i >= end && k + i < last)
                            out[(k + i) * K_ + b] -= G[b * K_ + a] * excess;
                        if (k < run.first + i && k >= first + i)
                            out[(k - i) * K_ + b] -= std::conj(G[a * K_ + b]) * excess;
                    }
                }
            }
        }
    }
    return out + first * K_;
}

const float* PayloadDetector::detect(const Complex* z, const float* priors) {
    const Complex* const pinned = pin_known(z, 0, setup_.span());
    bit_detector_ ? detect_bits(pinned, priors) : detect_labels(pinned, priors);
    return llrs_.data();
}

void PayloadDetector::detect_bits(const Complex* z, const float* priors) {
    for (size_t i = 0; priors && i < llrs_.size(); ++i)
        sent_priors_[bit_places_[i]] = bit_signs_[i] * priors[i];
    const float* const sent =
        bit_detector_->detect({z, 0, setup_.span(), 0}, priors ? sent_priors_.data() : nullptr);
    for (size_t i = 0; i < llrs_.size(); ++i) llrs_[i] = bit_signs_[i] * sent[bit_places_[i]];
}

// The probability of each label as sent, at every position.
const float* PayloadDetector::label_chances(const Complex* z, const float* priors) {
    const size_t span = setup_.span(), payload = format_.places.size(), width = 2 * K_ + M_;
    widened_.clear();
    widened_.append_zeros(span * width);
    for (size_t k = 0; k < span; ++k)
        std::copy_n(floats(z + k * K_), 2 * K_, widened_.data() + k * width);
    float values[max_labels] = {};
    for (size_t k = 0; priors && k < payload; ++k) {
        for (size_t b = 0; b < bits_; ++b)  // from the least significant
            for (size_t m = 0; m < size_t{1} << b; ++m)
                values[m + (1 << b)] = values[m] - priors[(k + 1) * bits_ - 1 - b];
        float* const row = widened_.data() + format_.places[k] * width + 2 * K_;
        for (size_t m = 0; m < M_; ++m) row[sent_[format_.turns[k] * M_ + m]] = values[m];
    }
    return run_whole<float>(*label_detector_, widened_.data(), span, out_);
}

void PayloadDetector::detect_labels(const Complex* z, const float* priors) {
    const float* const chances = label_chances(z, priors);
    float values[max_labels] = {};
    for (size_t k = 0; k < format_.places.size(); ++k) {
        const float* const row = chances + format_.places[k] * M_;
        for (size_t m = 0; m < M_; ++m) values[m] = row[sent_[format_.turns[k] * M_ + m]];
        for (size_t b = 0, half = M_ / 2; half; ++b, half /= 2) {
            float zero = 1e-36f, one = 1e-36f;
            for (size_t m = 0; m < half; ++m) {
                zero += values[m];
                one += values[half + m];
                values[m] += values[half + m];
            }
            llrs_[k * bits_ + b] = std::log(zero / one) - (priors ? priors[k * bits_ + b] : 0);
        }
    }
}

void PayloadDetector::known_features(size_t first, size_t last, Complex* x) const {
    std::fill(x + first * K_, x + last * K_, 0);
    for (const PlFormat::Run& run : format_.known_runs)
        for (size_t k = std::max(run.first, first); k < std::min(run.first + run.count, last); ++k)
            x[k * K_ + setup_.known_column] = format_.known[k];
}

double PayloadDetector::means(const float* chances, size_t first, size_t last, Complex* x) const {
    known_features(first, last, x);
    double doubt = 0;
    for (size_t k = first; k < last; ++k, chances += M_) {
        if (format_.known[k] != 0.f) continue;
        Complex symbol;
        float power = 0;
        for (size_t j = 0; j < K_; ++j) {
            Complex mean;
            for (size_t m = 0; m < M_; ++m) {
                mean += chances[m] * setup_.features[m * K_ + j];
                power += chances[m] * std::norm(setup_.features[m * K_ + j]);
            }
            symbol += x[k * K_ + j] = mean;
        }
        doubt += power - std::norm(symbol);
    }
    return doubt / (last - first);
}

double PayloadDetector::soft_symbols(const Complex* z, const float* priors, Complex* x) {
    const size_t span = setup_.span();
    if (label_detector_) return means(label_chances(pin_known(z, 0, span), priors), 0, span, x);

    // The two bits of a QPSK symbol are as good as independent, so their LLRs say it all.
    float* const chances = widened_.scratch(span * M_);
    for (size_t k = 0; k < format_.places.size(); ++k) {
        const float high = chance_of_one(llrs_[2 * k] + priors[2 * k]);
        const float low = chance_of_one(llrs_[2 * k + 1] + priors[2 * k + 1]);
        for (size_t m = 0; m < 4; ++m)
            chances[4 * format_.places[k] + sent_[4 * format_.turns[k] + m]] =
                (m & 2 ? high : 1 - high) * (m & 1 ? low : 1 - low);
    }
    return means(chances, 0, span, x);
}

void PayloadDetector::guess_symbols(const Complex* z, size_t first, size_t last, Complex* x) {
    means(run_whole<float>(*guide_, pin_known(z, first, last), last - first, out_), first, last, x);
}

void PayloadDetector::symbols(const uint8_t* labels, Complex* x) const {
    known_features(0, setup_.span(), x);
    for (size_t k = 0; k < format_.places.size(); ++k) {
        const Complex* const features =
            &setup_.features[sent_[format_.turns[k] * M_ + labels[k]] * K_];
        for (size_t j = 0; j < K_; ++j) x[format_.places[k] * K_ + j] = features[j];
    }
}

double PayloadDetector::air(const Complex* z, const uint8_t* labels) {
    const size_t span = setup_.span(), payload = format_.places.size();
    std::vector<uint8_t> sent = stand_ins_;
    for (size_t k = 0; k < payload; ++k)
        sent[format_.places[k]] = sent_[format_.turns[k] * M_ + labels[k]];
    AirMeter meter(*rails_, {span, true, 0, span, 0, 1, {}, 0});
    const void* const inputs[] = {pin_known(z, 0, span), sent.data()};
    Output out;
    meter.process(inputs, span, out);
    meter.flush(out);
    // The meter credits each pinned symbol with a whole label.
    return (meter.readings()["air"] * span - double(span - payload) * bits_) / payload;
}

}  // namespace timepack
