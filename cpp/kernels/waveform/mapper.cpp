#include "kernels/waveform/mapper.h"

#include <stdexcept>

namespace timepack {

void check_labels(const uint8_t* labels, size_t count, size_t size) {
    uint8_t largest = 0;
    for (size_t k = 0; k < count; ++k) largest = std::max(largest, labels[k]);
    if (largest >= size)
        throw std::invalid_argument("labels must be from 0 to " + std::to_string(size - 1) +
                                    " for this constellation, not " + std::to_string(largest));
}

Mapper::Mapper(std::vector<Complex> table, size_t size, size_t reach, size_t antennas)
    : Kernel({{Item::byte}}, {Item::complex, 1, antennas}),
      table_(std::move(table)),
      size_(size),
      reach_(reach) {}

void Mapper::set_table(std::vector<Complex> table) {
    const auto held = lock();
    if (table.size() != table_.size())
        throw std::invalid_argument("a new table must keep the shape of the old one");
    table_ = std::move(table);
}

void Mapper::begin() {
    labels_.clear();
    labels_.append_zeros(reach_);
}

void Mapper::work(const void* const* inputs, size_t steps, Output& out) {
    const auto* const labels = static_cast<const uint8_t*>(inputs[0]);
    check_labels(labels, steps, size_);
    labels_.append(labels, steps);
    emit(out);
}

void Mapper::finish(Output& out) {
    labels_.append_zeros(reach_);
    emit(out);
}

void Mapper::emit(Output& out) {
    if (labels_.size() <= 2 * reach_) return;
    const size_t count = labels_.size() - 2 * reach_, antennas = output().per_step;
    const uint8_t* const labels = labels_.data();
    Complex* const symbols = out.extend<Complex>(count * antennas);
    for (size_t k = 0; k < count; ++k) {
        size_t index = labels[k];
        for (size_t i = 1; i <= 2 * reach_; ++i) index = index * size_ + labels[k + i];
        if (antennas == 1) {
            symbols[k] = table_[index];
        } else {
            std::copy_n(&table_[index * antennas], antennas, symbols + k * antennas);
        }
    }
    labels_.drop(count);
}

}  // namespace timepack
