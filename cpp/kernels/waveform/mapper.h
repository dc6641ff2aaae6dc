#pragma once

#include "kernels/core/kernel.h"

namespace timepack {

// Throws unless every label is below `size`.
void check_labels(const uint8_t* labels, size_t count, size_t size);

// Labels to symbols. The table is indexed by the labels from `reach` before a symbol to `reach`
// after it, as a number in base `size` with the oldest first. Label 0 stands in beyond the ends.
// An entry is one symbol for each of the `antennas`.
class Mapper : public Kernel {
public:
    Mapper(std::vector<Complex> table, size_t size, size_t reach, size_t antennas = 1);
    // Throws unless the table is as long as the present one.
    void set_table(std::vector<Complex> table);

private:
    void begin() override;
    void work(const void* const* inputs, size_t steps, Output& out) override;
    void finish(Output& out) override;
    void emit(Output& out);

    std::vector<Complex> table_;
    const size_t size_, reach_;
    Buffer<uint8_t> labels_;
};

}  // namespace timepack
