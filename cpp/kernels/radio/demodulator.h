#pragma once

#include "kernels/radio/capture.h"
#include "kernels/radio/known_symbols.h"
#include "kernels/radio/payload_detector.h"

namespace timepack {

// What became of one frame.
struct Reception {
    bool present = false, valid = false;
    bool afresh = false;  // it owes nothing to earlier frames
    bool timed = false;   // `geometry` has the frame's own timing, not just the guess
    Geometry geometry{};
    std::vector<uint8_t> message;       // the best guess, if not valid
    std::optional<ChannelModel> model;  // from this frame alone
    std::optional<double> snr_db, air;
    Readings seconds;  // of processor time, by stage
};

// Synchronises to one frame and decodes it. A frame depends on no other, except through the guess
// and the equaliser that it is given. Use one for each thread.
class Demodulator {
public:
    // The symbols that a capture should hold before the frame, and after the next header.
    static constexpr size_t margin = 80;

    explicit Demodulator(const RadioSetup& setup);

    // From a header that a search has found. It tries up to `attempts` carrier frequencies.
    Reception acquire(const Capture& capture, const Geometry& guess, size_t attempts);
    // From earlier frames. Unless told to `learn`, it only does so on a frame that was hard.
    Reception track(const Capture& capture, const Geometry& guess,
                    std::shared_ptr<const Equaliser> equaliser, bool learn, bool needs_header);

private:
    void tune();
    void observe(const ChannelModel& model, int reach);
    void retime(const Line& lateness);
    bool settle_timing(const ChannelModel& model, double n0, int reach, double needed);
    void train_on_known_symbols();
    void use(std::shared_ptr<const Equaliser> equaliser);
    void shorten();
    Reception decode(bool afresh, bool learn);
    void walk(bool afresh);
    Complex agreement(size_t first, size_t last) const;
    void refine_phase();
    ChannelModel refine_channel(double doubt);
    void lap(const char* stage);

    const Routines& simd_ = routines();
    const RadioSetup& setup_;
    const size_t span_;
    Tuner tuner_;
    KnownSymbols known_;
    PayloadDetector detector_;
    TurboDecoder decoder_, patient_decoder_;

    const Capture* capture_ = nullptr;
    Geometry geometry_{};
    std::shared_ptr<const Equaliser> equaliser_;
    std::vector<Measurement> known_phases_;
    PhaseTrack phase_;
    float gain_ = 1;

    // Each points at symbol 0, or starts there.
    const Complex* y_ = nullptr;          // two samples a symbol, with the phase still in
    const Complex* shortened_ = nullptr;  // the same through the shortener
    std::vector<Complex> z_, x_, aligned_;
    Output shortener_out_, model_out_;

    Readings seconds_;
    double clock_ = 0;
};

}  // namespace timepack
