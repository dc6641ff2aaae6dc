#pragma once

#include <cmath>

#include "kernels/radio/demodulator.h"

namespace timepack {

// What a locked receiver carries from frame to frame. Frame 0 is the one that it locked on.
class Tracker {
public:
    Tracker(const RadioSetup& setup, const Reception& first) : setup_(setup) { restart(0, first); }

    const std::shared_ptr<const Equaliser>& equaliser() const { return equaliser_; }
    // How many frames it has heard of.
    size_t updates() const { return updates_; }

    Geometry predict(int64_t frame) const {
        Geometry guess = latest_;
        guess.start = middle_ + (frame - anchor_ - 0.5) * setup_.format.symbols * guess.step;
        return guess;
    }

    void update(int64_t frame, const Reception& reception) {
        ++updates_;
        if (reception.valid && reception.afresh) return restart(frame, reception);
        const Geometry& seen = reception.geometry;
        if (reception.valid) latest_.frequency += (seen.frequency - latest_.frequency) / 2;
        if (reception.timed && frame != anchor_) {
            // The distance between frames gives the clock best, unless samples have slipped.
            const double error = middle(seen) - middle(predict(frame));
            if (std::abs(error) < 0.15 * seen.step) {
                const double frames = frame - anchor_;
                latest_.step += error * frames / (frames * frames + 2) / setup_.format.symbols;
            } else if (reception.valid) {
                latest_.step = seen.step;
            }
            anchor_ = frame;
            middle_ = middle(seen);
        }
        if (reception.model) {
            ChannelModel model = equaliser_->model;
            model.blend(*reception.model, std::max(1.f / ++lessons_, 0.2f));
            equaliser_ = std::make_shared<Equaliser>(setup_, std::move(model));
        }
    }

private:
    double middle(const Geometry& frame) const {
        return frame.start + setup_.format.symbols * frame.step / 2;
    }

    void restart(int64_t frame, const Reception& reception) {
        latest_ = reception.geometry;
        anchor_ = frame;
        middle_ = middle(latest_);
        lessons_ = 1;
        equaliser_ = std::make_shared<Equaliser>(setup_, *reception.model);
    }

    const RadioSetup& setup_;
    std::shared_ptr<const Equaliser> equaliser_;
    Geometry latest_;
    int64_t anchor_;
    double middle_;  // of frame `anchor_`, which is where its timing is known best
    uint64_t lessons_, updates_ = 0;
};

}  // namespace timepack
