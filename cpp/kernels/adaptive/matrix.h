#pragma once

#include <complex>
#include <vector>

namespace timepack {

using Number = std::complex<double>;

// A small square matrix, for the designs that a running receiver makes.
class Matrix {
public:
    explicit Matrix(size_t size = 0, double diagonal = 0) : size_(size), values_(size * size) {
        for (size_t i = 0; i < size; ++i) (*this)(i, i) = diagonal;
    }

    size_t size() const { return size_; }
    Number& operator()(size_t row, size_t column) { return values_[row * size_ + column]; }
    Number operator()(size_t row, size_t column) const { return values_[row * size_ + column]; }

    // Adds factor * other.
    Matrix& add(const Matrix& other, Number factor = 1) {
        for (size_t i = 0; i < values_.size(); ++i) values_[i] += factor * other.values_[i];
        return *this;
    }

    Matrix operator*(const Matrix& other) const {
        Matrix product(size_);
        for (size_t i = 0; i < size_; ++i)
            for (size_t k = 0; k < size_; ++k)
                for (size_t j = 0; j < size_; ++j) product(i, j) += (*this)(i, k) * other(k, j);
        return product;
    }

    Matrix adjoint() const {
        Matrix result(size_);
        for (size_t i = 0; i < size_; ++i)
            for (size_t j = 0; j < size_; ++j) result(i, j) = std::conj((*this)(j, i));
        return result;
    }

    // By Gauss-Jordan elimination, which needs no pivoting on a positive definite matrix.
    Matrix inverse() const {
        Matrix a = *this;
        for (size_t p = 0; p < size_; ++p) {
            const double scale = 1 / a(p, p).real();
            a(p, p) = 1;
            for (size_t j = 0; j < size_; ++j) a(p, j) *= scale;
            for (size_t i = 0; i < size_; ++i) {
                if (i == p) continue;
                const Number factor = a(i, p);
                a(i, p) = 0;
                for (size_t j = 0; j < size_; ++j) a(i, j) -= factor * a(p, j);
            }
        }
        return a;
    }

private:
    size_t size_;
    std::vector<Number> values_;
};

}  // namespace timepack
