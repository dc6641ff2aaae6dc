#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <memory>
#include <new>

namespace timepack {

inline size_t round_up(size_t count, size_t multiple) {
    return (count + multiple - 1) / multiple * multiple;
}

// A queue of plain values in one aligned block. New room is not initialised, and a vector load that
// starts inside the queue may run `slack` bytes past its end.
template <class T>
class Buffer {
public:
    static constexpr size_t slack = 2048;

    T* data() const { return block_.get() + head_; }
    size_t size() const { return size_; }

    // Allocates for `count` values in all.
    void reserve(size_t count) {
        if (count <= capacity_) return;
        Block larger(static_cast<T*>(::operator new(count * sizeof(T) + slack, alignment)));
        std::copy_n(data(), size_, larger.get());
        block_ = std::move(larger);
        capacity_ = count;
        head_ = 0;
    }

    // Makes room for `count` values at the back.
    T* extend(size_t count) {
        if (head_ + size_ + count > capacity_) make_room(size_ + count);
        size_ += count;
        return data() + size_ - count;
    }
    void append(const T* values, size_t count) { std::copy_n(values, count, extend(count)); }
    void append_zeros(size_t count) { std::fill_n(extend(count), count, T{}); }
    void pad_to(size_t count) { append_zeros(count > size_ ? count - size_ : 0); }

    void prepend_zeros(size_t count) {
        extend(count);
        std::copy_backward(data(), data() + size_ - count, data() + size_);
        std::fill_n(data(), count, T{});
    }

    // Removes `count` values from the front.
    void drop(size_t count) {
        size_ -= count;
        head_ = size_ ? head_ + count : 0;
    }
    void clear() { drop(size_); }

    // Empties the queue and returns aligned room for `count` values.
    T* scratch(size_t count) {
        clear();
        reserve(count);
        return extend(count);
    }

private:
    static constexpr std::align_val_t alignment{64};
    struct Release {
        void operator()(T* block) const { ::operator delete(block, alignment); }
    };
    using Block = std::unique_ptr<T, Release>;

    void make_room(size_t needed) {
        if (2 * needed > capacity_) return reserve(2 * needed);
        std::copy_n(data(), size_, block_.get());
        head_ = 0;
    }

    Block block_;
    size_t head_ = 0, size_ = 0, capacity_ = 0;
};

}  // namespace timepack
