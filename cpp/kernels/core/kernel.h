#pragma once

#include <complex>
#include <cstdint>
#include <map>
#include <mutex>
#include <string>
#include <vector>

#include "kernels/core/buffer.h"

namespace timepack {

using Complex = std::complex<float>;

inline float* floats(Complex* values) { return reinterpret_cast<float*>(values); }
inline const float* floats(const Complex* values) { return reinterpret_cast<const float*>(values); }

// The values are the sizes in bytes.
enum class Item { byte = 1, real = 4, complex = 8 };

// A kernel moves in steps, such as a sample, a symbol or a frame. In each step a port carries
// `per_step` stream items, each a vector of `width` values.
struct Port {
    Item item;
    size_t width = 1;
    size_t per_step = 1;

    size_t item_bytes() const { return static_cast<size_t>(item) * width; }
    size_t step_bytes() const { return item_bytes() * per_step; }
};

using Readings = std::map<std::string, double>;

// Readings that a kernel announces. They belong to output step `step` of the stream.
struct Report {
    uint64_t step;
    Readings readings;
    // If not empty, the target [i][row][column] that a detector needs from this step on.
    std::vector<Complex> target = {};
};

// Where a kernel writes: into the caller's memory for as long as that lasts, then into `spill`.
class Output {
public:
    void lend(void* memory, size_t bytes) {
        lent_ = static_cast<char*>(memory);
        room_ = bytes;
        used_ = 0;
    }
    size_t lent_bytes_used() const { return used_; }

    // Room for `count` values, all of which the kernel must write before it asks again.
    template <class T>
    T* extend(size_t count) {
        const size_t bytes = count * sizeof(T);
        if (spill.size() || used_ + bytes > room_) return reinterpret_cast<T*>(spill.extend(bytes));
        used_ += bytes;
        return reinterpret_cast<T*>(lent_ + used_ - bytes);
    }

    Buffer<char> spill;
    std::vector<Report> reports;

private:
    char* lent_ = nullptr;
    size_t room_ = 0, used_ = 0;
};

// One streaming operation. Its output does not depend on how the input is cut into chunks, it
// removes its own delay, and every public method may be called from any thread.
class Kernel {
public:
    Kernel(std::vector<Port> inputs, Port output, double rate = 1)
        : inputs_(std::move(inputs)), output_(output), rate_(rate) {}
    virtual ~Kernel() = default;

    const std::vector<Port>& inputs() const { return inputs_; }
    const Port& output() const { return output_; }
    // Output steps per input step.
    double rate() const { return rate_; }

    // Takes `steps` steps from every input. A source has none, and makes up to `steps` steps.
    // With no steps it only writes what its threads have finished since.
    void process(const void* const* inputs, size_t steps, Output& out);
    // Gives a detector or a meter the target of a report, before the input of that step.
    void follow(uint64_t step, const std::vector<Complex>& target);
    // Ends the stream and writes its tail. Readings stay until the next stream begins.
    void flush(Output& out);
    // Abandons the stream: the next input begins a new one.
    void reset();
    Readings readings() const;

protected:
    // These run with the lock held. `begin` precedes every stream.
    virtual void begin() {}
    virtual void work(const void* const* inputs, size_t steps, Output& out) = 0;
    virtual void idle(Output&) {}
    virtual void retarget(uint64_t, const std::vector<Complex>&) {}
    virtual void finish(Output&) {}
    virtual Readings read() const { return {}; }

    // Setters hold this.
    std::unique_lock<std::mutex> lock() const { return std::unique_lock(mutex_); }

private:
    const std::vector<Port> inputs_;
    const Port output_;
    const double rate_;
    bool streaming_ = false;
    mutable std::mutex mutex_;
};

}  // namespace timepack
