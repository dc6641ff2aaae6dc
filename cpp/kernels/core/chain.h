#pragma once

#include <memory>

#include "kernels/core/kernel.h"

namespace timepack {

// Kernels in series, as one kernel. It gives the readings and reports of all its stages.
class Chain : public Kernel {
public:
    explicit Chain(std::vector<std::shared_ptr<Kernel>> stages);

private:
    void begin() override;
    void work(const void* const* inputs, size_t steps, Output& out) override;
    void idle(Output& out) override { work(nullptr, 0, out); }
    void finish(Output& out) override;
    Readings read() const override;
    Output& output_of(size_t stage, Output& last);
    void feed(size_t stage, Output& out);

    const std::vector<std::shared_ptr<Kernel>> stages_;
    std::vector<Output> between_;
};

}  // namespace timepack
