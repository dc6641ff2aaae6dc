#include "kernels/adaptive/recipe.h"

namespace timepack {

Shortening::Shortening(std::vector<Matrix> B, const Matrix& V, bool real) {
    const size_t lags = B.size(), K = V.size();
    Matrix R(lags * K);
    for (size_t a = 0; a < lags * K; ++a) {
        for (size_t b = 0; b <= a; ++b) {
            const Number value = B[a / K - b / K](a % K, b % K);
            R(a, b) = real ? value.real() : value;
            R(b, a) = std::conj(R(a, b));
        }
    }
    R = R.inverse();
    std::vector<Matrix> P(lags, Matrix(K));
    for (size_t a = 0; a < K; ++a)
        for (size_t b = 0; b < lags * K; ++b) P[b / K](a, b % K) = R(a, b);

    innovation_precision = P[0];

    // U_i^H U_j = P_i^H P_0^-1 P_j, so the Cholesky factor itself is not needed.
    const Matrix middle = P[0].inverse();
    for (size_t i = 0; i < lags; ++i) {
        Matrix G(K);
        for (size_t j = 0; j + i < lags; ++j) G.add(P[j + i].adjoint() * middle * P[j]);
        shaping.push_back(G);
        if (!i) G.add(V.inverse(), -1);
        for (size_t a = 0; a < K * K; ++a) target.emplace_back(G(a / K, a % K));
    }
}

}  // namespace timepack
