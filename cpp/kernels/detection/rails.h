#pragma once

#include <stdexcept>

#include "kernels/detection/trellis.h"

namespace timepack {

// Independent trellises on the same observations: one, or with split_iq one for I and one for Q.
// A label is the labels of the rails side by side, the first rail's in the high bits.
class Rails {
public:
    explicit Rails(const std::vector<Metric>& metrics) : rails_(metrics.begin(), metrics.end()) {}

    size_t count() const { return rails_.size(); }
    const Trellis& operator[](size_t rail) const { return rails_[rail]; }

    int dimensions() const { return rails_[0].dimensions(); }
    int memory() const { return rails_[0].memory(); }
    size_t bits() const { return rails_[0].bits() * count(); }
    size_t size() const { return rails_[0].size() * (count() == 2 ? rails_[1].size() : 1); }
    int overlap() const { return std::max(rails_.front().overlap(), rails_.back().overlap()); }

    void replace(Rails other) {
        if (other.count() != count() || !other[0].same_shape(rails_[0]))
            throw std::invalid_argument("a new target must keep the memory and the features");
        *this = std::move(other);
    }

private:
    std::vector<Trellis> rails_;
};

}  // namespace timepack
