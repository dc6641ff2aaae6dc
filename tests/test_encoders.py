import numpy as np
import pytest
from coded_frames import ALL_CODES, code_name, qpsk_llrs, random_bits
from gr_dtv import transmit

from timepack.coding.code import Code, parity_tables
from timepack.coding.stages import (
    BchDecoder,
    BchEncoder,
    BitDeinterleaver,
    BitInterleaver,
    FrameEncoder,
    LdpcDecoder,
    LdpcEncoder,
)


def test_tables_cover_the_standard():
    assert len(ALL_CODES) == 21
    # ETSI EN 302 307-1, Table B.4, first row.
    assert parity_tables()["normal"]["1/2"][0] == [54, 2534, 8597, 9318, 10219, 14392, 26909, 27561]


@pytest.mark.parametrize("code", ALL_CODES, ids=code_name)
def test_codes_agree_with_gr_dtv_and_decode_its_output(code):
    message = random_bits(2 * code.message_bits)
    bch_words, ldpc_words, labels, _ = transmit(code, message)
    assert np.array_equal(BchEncoder(code)(message), bch_words)
    assert np.array_equal(LdpcEncoder(code)(bch_words), ldpc_words)
    assert np.array_equal(FrameEncoder(code, 2)(message), labels)

    # 3.5 dB above Shannon's limit for this rate.
    shannon_db = 10 * np.log10(4 ** (code.bch_bits / code.frame_bits) - 1)
    llrs = qpsk_llrs(ldpc_words, shannon_db + 3.5)
    assert np.mean((llrs < 0) != ldpc_words) > 0.004
    assert np.array_equal(BchDecoder(code)(LdpcDecoder(code)(llrs)), message)


@pytest.mark.parametrize("frame", ["normal", "short"])
@pytest.mark.parametrize(
    ("modulation", "bits", "rate"),
    [("8psk", 3, "3/5"), ("8psk", 3, "2/3"), ("16apsk", 4, "3/4"), ("32apsk", 5, "8/9")],
)
def test_interleaver_agrees_with_gr_dtv(modulation, bits, rate, frame):
    code = Code(rate, frame)
    message = random_bits(2 * code.message_bits)
    _, codewords, labels, _ = transmit(code, message, modulation)
    assert np.array_equal(BitInterleaver(code, bits)(codewords), labels)
    assert np.array_equal(FrameEncoder(code, bits)(message), labels)
    sent_bits = np.unpackbits(labels.astype(np.uint8)[:, None], axis=1)[:, -bits:]
    assert np.array_equal(BitDeinterleaver(code, bits)(sent_bits.ravel()), codewords)


@pytest.mark.parametrize("bits", [3, 5, 6, 8])
def test_pairs_that_the_standard_lacks_take_its_columns(bits):
    codeword = random_bits(16_200)
    columns = codeword.reshape(bits, -1)
    expected = 2 ** np.arange(bits)[::-1] @ columns
    assert np.array_equal(BitInterleaver(Code("1/2", "short"), bits)(codeword), expected)


def test_any_chunks_give_the_same_frames_and_zeros_complete_the_last():
    code = Code("1/2", "short")
    message = random_bits(2 * code.message_bits + 100)
    encoder = FrameEncoder(code, 3)
    chunks = [encoder.process(chunk) for chunk in np.split(message, [1, 1, 7031, 7032, 14100])]
    padded = np.pad(message, (0, code.message_bits - 100))
    assert np.array_equal(np.concatenate([*chunks, encoder.flush()]), encoder(padded))


def test_a_rate_may_be_a_number():
    assert Code(2 / 3) == Code("2/3")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Code("7/8"), "rate of a normal frame must be one of 1/4, .*9/10"),
        (lambda: Code("9/10", "short"), "rate of a short frame must be one of 1/4, .*8/9, not"),
        (lambda: Code(float("nan")), "rate of a normal frame must be one of"),
        (lambda: Code(frame="medium"), "frame must be one of normal, short"),
        (lambda: Code(global_iterations=0), "global_iterations must be an integer from 1 to"),
        (lambda: FrameEncoder(Code(), 7), "bits_per_symbol must divide"),
        (lambda: BitInterleaver(Code(), 9), "bits_per_symbol must be an integer from 1 to 8"),
        (lambda: LdpcDecoder(Code(), output="soft"), "output must be one of bits, llr, extrinsic"),
        (lambda: LdpcEncoder(Code())([0, 1, 71]), "bits must be 0 or 1"),
        (lambda: BchEncoder("1/2"), "code must be a Code"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()
