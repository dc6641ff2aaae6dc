#pragma once

#include "kernels/detection/target_metric.h"

namespace timepack {

// The targets that are announced for later symbols of a stream.
class TargetSchedule {
public:
    void clear() { changes_.clear(); }

    // From symbol `step` on, the stream needs `rails` with this target.
    void add(int64_t step, const Rails& rails, const std::vector<Complex>& target) {
        changes_.insert_or_assign(step, retargeted(rails, target));
    }

    // Makes the changes that are due at symbol `step`, and tells whether there were any.
    bool apply(int64_t step, Rails& rails) {
        const auto later = changes_.upper_bound(step);
        if (later == changes_.begin()) return false;
        rails = std::move(std::prev(later)->second);
        changes_.erase(changes_.begin(), later);
        return true;
    }

    // After `apply`: how many symbols from `step` on keep the target, up to `most`.
    int64_t lasts(int64_t step, int64_t most) const {
        return changes_.empty() ? most : std::min(changes_.begin()->first - step, most);
    }

private:
    std::map<int64_t, Rails> changes_;
};

}  // namespace timepack
