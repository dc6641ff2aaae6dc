#pragma once

#include "kernels/coding/bch_code.h"
#include "kernels/coding/interleaver.h"
#include "kernels/coding/ldpc_code.h"

namespace timepack {

// All that lies between a message and the labels of its frame. Any number of threads may share one.
struct FrameCode {
    FrameCode(BchCode outer, LdpcCode inner, Interleaver order)
        : bch(std::move(outer)), ldpc(std::move(inner)), interleaver(std::move(order)) {
        if (bch.n() != ldpc.k() || ldpc.n() != interleaver.bits())
            throw std::invalid_argument("the codes and the interleaver do not fit together");
    }

    // From bch.k() bits to interleaver.symbols() labels.
    void encode(const uint8_t* message, uint8_t* labels) const {
        std::vector<uint8_t> codeword(ldpc.n());
        std::copy_n(message, bch.k(), codeword.data());
        bch.encode(codeword.data());
        ldpc.encode(codeword.data());
        interleaver.to_labels(codeword.data(), labels);
    }

    const BchCode bch;
    const LdpcCode ldpc;
    const Interleaver interleaver;
};

}  // namespace timepack
