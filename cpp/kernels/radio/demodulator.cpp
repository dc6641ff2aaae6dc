#include "kernels/radio/demodulator.h"

#include <cmath>
#include <ctime>
#include <utility>

namespace timepack {
namespace {

constexpr double max_clock_error = 130e-6;
// A frame that trains its own receiver spends its first passes on that.
constexpr int training_passes = 4;

double thread_seconds() {
    timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

}  // namespace

Demodulator::Demodulator(const RadioSetup& setup)
    : setup_(setup),
      span_(setup.span()),
      known_(setup),
      detector_(setup),
      decoder_(setup.code, setup.limits),
      patient_decoder_(setup.code, {setup.limits.global_iterations + training_passes,
                                    setup.limits.ldpc_iterations}),
      phase_(span_),
      z_(span_ * setup.K),
      x_(z_.size()),
      aligned_(2 * (span_ + 2 * margin)) {}

void Demodulator::lap(const char* stage) {
    const double now = thread_seconds();
    seconds_[stage] += now - std::exchange(clock_, now);
}

void Demodulator::tune() {
    Geometry early = geometry_;
    early.start -= margin * early.step;
    y_ = tuner_.tune(*capture_, early, span_ + 2 * margin, setup_.low_pass) + 2 * margin;
}

void Demodulator::observe(const ChannelModel& model, int reach) {
    tune();
    lap("resample");
    known_.observe(y_, model, reach);
}

void Demodulator::retime(const Line& lateness) {
    if (!std::isfinite(lateness(0))) return;
    const double first = std::clamp(lateness(0), -1.0, 1.0);
    const double last = std::clamp(lateness(span_), -1.0, 1.0);
    geometry_.start += first * geometry_.step;
    geometry_.step *= 1 + (last - first) / span_;
}

// Corrects the timing for as long as the error has the significance `needed`, and says if it did.
bool Demodulator::settle_timing(const ChannelModel& model, double n0, int reach, double needed) {
    int rounds = 0;
    for (; rounds < 3; ++rounds) {
        const Line lateness = known_.lateness(n0);
        if (!(lateness.significance() > needed)) break;
        retime(lateness);
        observe(model, reach);
    }
    return rounds;
}

Reception Demodulator::acquire(const Capture& capture, const Geometry& guess, size_t attempts) {
    clock_ = thread_seconds();
    capture_ = &capture;
    geometry_ = guess;
    const ChannelModel nominal(setup_, 1);
    const int most = std::ceil(2 * max_clock_error * span_);
    observe(nominal, most);
    geometry_.step *= 1 + known_.drift(most) / (2.0 * span_);
    observe(nominal, 1);
    Reception first;
    if (!known_.confirmed()) return first;
    settle_timing(nominal, 1, 1, 1);

    const Geometry coarse = geometry_;
    for (const double frequency : known_.frequencies(attempts)) {
        geometry_ = coarse;
        geometry_.frequency += frequency / coarse.step;
        train_on_known_symbols();
        const double snr_db = equaliser_->snr_db;
        Reception reception = decode(true, true);
        if (reception.valid) return reception;
        reception.snr_db =
            snr_db;  // the known symbols' word, since soft decisions have led nowhere
        if (!first.present) first = std::move(reception);
    }
    return first;
}

void Demodulator::train_on_known_symbols() {
    ChannelModel model(setup_, 1);
    observe(model, KnownSymbols::max_shift);
    settle_timing(model, known_.n0(), KnownSymbols::max_shift, 1);
    // Echoes pass for noise until they are found, and hide weaker ones.
    const ChannelModel nominal = model;
    double n0 = known_.n0();
    for (int round = 0; round < 2; ++round) {
        known_.observe(y_, nominal, KnownSymbols::max_shift);
        const std::vector<Complex> response = known_.response_with_echoes(n0);
        for (size_t n = 0; n < model.taps.size(); ++n) model.taps[n] = response[n % model.length];
        known_.observe(y_, model, 1);
        n0 = known_.n0();
    }
    settle_timing(model, n0, 1, 4);
    model.noise[0] = model.matched_noise = n0;
    use(std::make_shared<Equaliser>(setup_, model));
}

Reception Demodulator::track(const Capture& capture, const Geometry& guess,
                             std::shared_ptr<const Equaliser> equaliser, bool learn,
                             bool needs_header) {
    clock_ = thread_seconds();
    capture_ = &capture;
    geometry_ = guess;
    observe(equaliser->model, 1);
    const bool pilots_seen = setup_.format.pilots && known_.confirmed();
    if (!known_.header_seen() && (needs_header || !pilots_seen)) return {};

    // The guess rests on whole decoded frames, so it takes strong evidence to overrule it.
    const bool moved = settle_timing(equaliser->model, equaliser->n0, 1, 20);
    use(std::move(equaliser));
    Reception reception = decode(false, learn);
    reception.timed |= moved;
    if (reception.valid) return reception;

    // The channel or the carrier may have jumped.
    Reception second = acquire(capture, reception.geometry, 1);
    if (second.valid) return second;
    if (second.present) reception.snr_db = second.snr_db;
    return reception;
}

void Demodulator::use(std::shared_ptr<const Equaliser> equaliser) {
    if (equaliser == equaliser_) return;
    equaliser_ = std::move(equaliser);
    detector_.set_target(equaliser_->target);
}

// The phase moves slowly, so it can be taken out after the filter, and again without filtering.
void Demodulator::shorten() {
    FilterBank shortener(equaliser_->filter);
    shortened_ = run_whole(shortener, y_ - 2 * margin, span_ + 2 * margin, shortener_out_) +
                 margin * setup_.K;
    phase_.remove(shortened_, setup_.K, 0, span_, gain_, z_.data());
    lap("shorten");
}

Reception Demodulator::decode(bool afresh, bool learn) {
    gain_ = 1 / known_.amplitude();
    known_phases_ = known_.phases(equaliser_->n0);
    phase_.fit(known_phases_);
    lap("synchronise");
    shorten();
    if (!setup_.format.pilots) walk(afresh);

    const auto detect = [&](const float* priors) {
        lap("decode");
        if (priors) {
            const double doubt = detector_.soft_symbols(z_.data(), priors, x_.data());
            refine_phase();
            if (afresh) {
                use(std::make_shared<Equaliser>(setup_, refine_channel(doubt)));
                tune();
                shorten();
            }
            lap("synchronise");
        }
        const float* const llrs = detector_.detect(z_.data(), priors);
        lap("detect");
        return llrs;
    };
    Reception result;
    result.message.resize(setup_.code->bch.k());
    const auto status =
        (afresh ? patient_decoder_ : decoder_).decode(detect, result.message.data());
    lap("decode");
    result.present = true;
    result.valid = status.valid;
    result.afresh = result.timed = afresh;

    learn = status.valid && (learn || status.global_iterations > 1);
    if (learn || !setup_.pattern.empty()) {
        std::vector<uint8_t> labels(setup_.format.places.size());
        setup_.code->encode((status.valid ? result.message : setup_.pattern).data(), labels.data());
        result.air = detector_.air(z_.data(), labels.data());
        detector_.symbols(labels.data(), x_.data());
    }
    if (learn) {
        refine_phase();
        if (afresh) {  // so that the model's own error does not count as noise
            use(std::make_shared<Equaliser>(setup_, refine_channel(0)));
            tune();
        }
        result.model = refine_channel(0);
        known_.observe(aligned_.data() + 2 * margin, *result.model, 0);
        result.model->known_gain *= known_.mean_gain();
        result.timed = true;
    }
    lap("learn");
    result.geometry = geometry_;
    result.geometry.frequency += phase_.frequency() / geometry_.step;
    result.seconds = std::exchange(seconds_, {});
    return result;
}

// The sum of x^H z. Twice its imaginary part is the slope of the log-likelihood in the phase.
Complex Demodulator::agreement(size_t first, size_t last) const {
    const size_t K = setup_.K;
    Complex sum;
    simd_.correlate(floats(&z_[first * K]), floats(&x_[first * K]), (last - first) * K, 1,
                    floats(&sum));
    return sum;
}

// Without pilots, a Kalman filter on soft decisions carries the header's phase along the frame.
void Demodulator::walk(bool afresh) {
    constexpr size_t stride = 128, lead = 32;
    constexpr double wander = 6e-6;  // of the phase's variance, each symbol
    std::vector<Measurement> phases = known_phases_;
    double position = phases[0].position, phase = phases[0].value, slope = 0;
    // The covariance of the phase and its slope, which at first is only as good as a header's.
    double pp = phases[0].variance, ps = 0;
    double ss = afresh ? 12 * pp / std::pow(PlFormat::header_symbols, 2) : 1e-9;
    double share = 0.4;  // of the information that known symbols would give
    for (size_t first = PlFormat::header_symbols; first < setup_.format.symbols; first += stride) {
        const size_t last = std::min(first + stride, span_), end = std::min(last + lead, span_);
        phase_.set(first - lead, end, position, phase, slope);
        phase_.remove(shortened_, setup_.K, first - lead, end, gain_, z_.data());
        detector_.guess_symbols(z_.data(), first - lead, end, x_.data());

        const double centre = (first + last - 1) / 2.0, distance = centre - position;
        position = centre;
        phase += slope * distance;
        pp += distance * (2 * ps + distance * ss + wander);
        ps += distance * ss;

        const double score = 2 * agreement(first, last).imag();
        const double full = 2 * (last - first) * std::max(equaliser_->gain, 1e-3);
        const double information = share * full, kept = 1 / (1 + pp * information);
        phases.push_back({centre, phase + score / information, 1 / information});
        share = std::clamp(share + (score * score * kept / full - share) / 16, 0.03, 1.0);
        phase += pp * kept * score;
        slope += ps * kept * score;
        ss -= ps * ps * information * kept;
        ps *= kept;
        pp *= kept;
    }
    phase_.fit(phases);
    phase_.remove(shortened_, setup_.K, 0, span_, gain_, z_.data());
    lap("synchronise");
}

// A step of Fisher scoring. The information is the variance of the scores, which is smaller the
// softer the decisions are.
void Demodulator::refine_phase() {
    constexpr size_t run = PhaseTrack::interval;
    std::vector<Measurement> phases;
    double information = 0;
    for (size_t k = 0; k + run <= setup_.format.symbols; k += run) {
        if (setup_.format.known[k] != 0.f || setup_.format.known[k + run - 1] != 0.f) continue;
        const double score = 2 * agreement(k, k + run).imag();
        phases.push_back({k + (run - 1) / 2.0, score, 0});
        information += score * score;
    }
    const double full = 2 * run * std::max(equaliser_->gain, 1e-3);
    information = std::clamp(information / phases.size(), 0.05 * full, full);
    for (Measurement& point : phases)
        point = {point.position, phase_(point.position) + point.value / information,
                 1 / information};

    phases.insert(phases.end(), known_phases_.begin(), known_phases_.end());
    std::inplace_merge(phases.begin(), phases.end() - known_phases_.size(), phases.end(),
                       [](const auto& a, const auto& b) { return a.position < b.position; });
    phase_.fit(phases);
    phase_.remove(shortened_, setup_.K, 0, span_, gain_, z_.data());
}

// Compares the samples with those that x should give. It corrects the timing, and returns a model.
ChannelModel Demodulator::refine_channel(double doubt) {
    // The frames on either side are not known, so the ends are left out.
    constexpr size_t edge = 2 * ChannelModel::reach + 2, run = 256;
    const size_t first = edge, last = setup_.format.symbols - edge;
    ChannelModel model = equaliser_->model;
    FilterBank channel(model.filter());
    Complex* const expected = run_whole(channel, x_.data(), span_, model_out_);
    Complex* const y = aligned_.data() + 2 * margin;
    const auto against_expected = [&](const Complex* a, size_t from, size_t count, auto& lags) {
        simd_.correlate(floats(a + 2 * from - 1), floats(expected + 2 * from), 2 * count, 3,
                        floats(lags));
    };

    Complex own[3], heard[3];
    against_expected(expected, first, last - first, own);
    phase_.remove(y_, 2, 0, span_, gain_, y);
    if (!doubt) {  // the level is each frame's own, and no part of the model
        against_expected(y, first, last - first, heard);
        gain_ *= std::clamp(own[1].real() / heard[1].real(), 0.5f, 2.f);
        phase_.remove(y_, 2, 0, span_, gain_, y);
    }

    const double curvature = 2 * (own[1].real() - own[0].real()) * run / (last - first);
    std::vector<Measurement> lateness;
    for (size_t k = first; curvature > 0 && k + run <= last; k += run) {
        against_expected(y, k, run, heard);
        against_expected(expected, k, run, own);
        const double tilt = std::real(heard[2] - heard[0] - own[2] + own[0]);
        lateness.push_back({k + run / 2.0, tilt / (4 * curvature), 1});
    }
    retime(Line(lateness));

    Complex* const residual = expected;
    for (size_t n = 0; n < 2 * span_; ++n) residual[n] = y[n] - expected[n];
    model.learn(setup_, &x_[first * setup_.K], residual + 2 * first, last - first, doubt);
    return model;
}

}  // namespace timepack
