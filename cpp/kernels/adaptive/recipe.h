#pragma once

// The shortener's recipe for receivers that design as they run: the adaptive shortener and the
// radio. Each brings its own MMSE estimator. timepack.receive.recipe is the offline form.

#include "kernels/adaptive/matrix.h"
#include "kernels/core/kernel.h"

namespace timepack {

struct Shortening {
    // B[i] = E{e_(k+i) e_k^H}, for i = 0..L, is the covariance of the MMSE estimate's error, and
    // V = E{x x^H}. With `real` the target is the best real one.
    Shortening(std::vector<Matrix> B, const Matrix& V, bool real);

    // P_0. The rate for Gaussian symbols is log2 det(P_0 V).
    Matrix innovation_precision;
    // Taps 0 to L of the Hermitian filter G^r + V^-1, which turns the MMSE estimate into z.
    std::vector<Matrix> shaping;
    // G^r_0 to G^r_L, as [i][row][column].
    std::vector<Complex> target;
};

}  // namespace timepack
