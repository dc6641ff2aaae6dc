#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

namespace timepack {

// The mean of a correlated sequence and its standard error, in bounded memory. The error comes
// from the scatter of 64 to 128 batches, which grow with the sequence and outlast its correlation.
class BatchMeans {
public:
    void add(const float* values, size_t count) {
        while (count) {
            const size_t run = std::min<uint64_t>(count, length_ - filled_);
            double sums[4] = {};
            for (size_t k = 0; k < run; ++k) sums[k % 4] += values[k];
            open_ += (sums[0] + sums[1]) + (sums[2] + sums[3]);
            values += run;
            count -= run;
            if ((filled_ += run) == length_) close();
        }
    }

    uint64_t count() const { return sums_.size() * length_ + filled_; }
    double mean() const { return (closed_total() + open_) / count(); }

    // Infinite until there are two batches.
    double standard_error() const {
        if (sums_.size() < 2) return INFINITY;
        const double centre = mean(), batches = double(count()) / length_;
        double scatter = std::pow(open_ - centre * filled_, 2);
        for (const double sum : sums_) scatter += std::pow(sum - centre * length_, 2);
        return std::sqrt(scatter * batches / (batches - 1)) / count();
    }

private:
    double closed_total() const {
        double total = 0;
        for (const double sum : sums_) total += sum;
        return total;
    }

    void close() {
        sums_.push_back(open_);
        open_ = filled_ = 0;
        if (sums_.size() < 128) return;
        for (size_t i = 0; i < 64; ++i) sums_[i] = sums_[2 * i] + sums_[2 * i + 1];
        sums_.resize(64);
        length_ *= 2;
    }

    std::vector<double> sums_;
    double open_ = 0;
    uint64_t length_ = 32, filled_ = 0;
};

}  // namespace timepack
