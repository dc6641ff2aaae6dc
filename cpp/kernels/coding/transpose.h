#pragma once

#include <cstddef>

namespace timepack {

// out[column * rows + row] = in[row * columns + column]
void transpose_bytes(const void* in, size_t rows, size_t columns, void* out);

}  // namespace timepack
