# SPDX-License-Identifier: GPL-3.0-or-later
"""The BCH and LDPC codes, and the bit interleaving of EP 2571173's short codes."""

import zlib

import numpy as np
import pytest
from gnuradio import dtv, t2mimo
from gnuradio.t2mimo import _testing
from support import coding, extended_cells, stages

RATES = "1/2", "3/5", "2/3", "3/4", "4/5", "5/6"
CODES = [(64800, rate) for rate in RATES] + [
    (16200, rate) for rate in (*RATES, "1/3", "2/5", "7/15", "8/15")
]
SHORT_MESSAGES = {"7/15": 7560, "8/15": 8640}


def natural(mode, interleaved):
    """Undoes the parity interleaver, which QPSK has only at the newer rates."""
    if mode.rate in RATES:
        return interleaved
    parity = len(interleaved) - 8 * t2mimo.CellLink(mode).message_bytes[0] - 168
    return np.r_[interleaved[:-parity], interleaved[-parity:].reshape(-1, 360).T.ravel()]


def message(mode):
    return np.random.default_rng(3).integers(
        0, 256, t2mimo.CellLink(mode).message_bytes[0], np.uint8
    )


def every_seventh(rate):
    return _testing.ldpc_encode(16200, rate, np.arange(SHORT_MESSAGES[rate]) % 7 == 0)


@pytest.mark.parametrize("rate", SHORT_MESSAGES)
def test_the_short_codes_are_those_of_dvb_s2x(rate):
    mode = coding.mode(constellation="qpsk", rate=rate)
    code = dtv.STANDARD_DVBS2, dtv.FECFRAME_SHORT, getattr(dtv, "C" + rate.replace("/", "_"))
    bits = np.unpackbits(message(mode))
    theirs, _ = stages.run(
        np.tile(bits, 2), dtv.dvb_bch_bb(*code), dtv.dvb_ldpc_bb(*code, dtv.MOD_OTHER)
    )
    ours = np.unpackbits(stages.output(mode, "bicm_encoder", "bicm_encoder", message(mode)))
    assert len(bits) == SHORT_MESSAGES[rate] - 168
    assert np.array_equal(natural(mode, ours), theirs[:16200])


@pytest.mark.parametrize(
    "rate, weight, head, crc, impulse_weight",
    [
        ("7/15", 4229, "281903819097831b", 0x77B3CD31, 3732),
        ("8/15", 3709, "e43410f89beaf9f3", 0x0AF946F5, 4898),
    ],
)
def test_ldpc_vectors(rate, weight, head, crc, impulse_weight):
    size, codeword = SHORT_MESSAGES[rate], every_seventh(rate)
    assert codeword[size:].sum() == weight
    assert np.packbits(codeword[size:])[:8].tobytes().hex() == head
    assert zlib.crc32(np.packbits(codeword)) == crc
    assert _testing.ldpc_encode(16200, rate, np.arange(size) == 0)[size:].sum() == impulse_weight


def bit_interleaved(codeword, size, twists):
    """Clause 6.1.3 as it is written."""
    parity = codeword[size:].reshape(360, -1).T.ravel()
    columns = np.r_[codeword[:size], parity].reshape(len(twists), -1)
    return np.transpose([np.roll(*pair) for pair in zip(columns, twists, strict=True)]).ravel()


TWISTS = {"64qam": [0, 0, 0, 2, 2, 2, 3, 3, 3, 6, 7, 7], "256qam": [0, 0, 0, 1, 7, 20, 20, 21]}


@pytest.mark.parametrize(
    "rate, constellation, first, crc",
    [
        ("7/15", "64qam", [12, 54, 3, 44, 33, 18], 0xC69A6152),
        ("7/15", "256qam", [120, 24, 81, 157, 1, 19], 0xF478B98C),
        ("8/15", "64qam", [40, 32, 6, 27, 9, 2], 0x17DCD79B),
    ],
)
def test_demultiplexer_vectors(rate, constellation, first, crc):
    mode = coding.mode(rate=rate, constellation=constellation)
    bits = bit_interleaved(every_seventh(rate), SHORT_MESSAGES[rate], TWISTS[constellation])
    words = stages.output(mode, "cell_demux", "cell_demux", np.packbits(bits))
    assert list(words[:6]) == first
    assert zlib.crc32(words) == crc


@pytest.mark.parametrize("twist", [True, False])
@pytest.mark.parametrize("constellation", TWISTS)
def test_the_bit_interleaver_with_and_without_twist(constellation, twist):
    mode = coding.mode(rate="7/15", constellation=constellation, column_twist=twist)
    plain = coding.mode(rate="7/15", constellation="qpsk")
    ours, codeword = (
        np.unpackbits(stages.output(each, "bicm_encoder", "bicm_encoder", message(mode)))
        for each in (mode, plain)
    )
    twists = np.multiply(TWISTS[constellation], twist)
    assert np.array_equal(ours, bit_interleaved(natural(plain, codeword), 7560, twists))


def edges(length, rate):
    """The parity checks, and the places of their bits after the parity interleaver."""
    mode = coding.mode(code_length=length, rate=rate, constellation="qpsk", blocks=1)
    size = -(-len(message(mode)) // 45) * 360
    checks, q, turns = np.arange(length - size), (length - size) // 360, np.arange(360)
    parity = size + checks % q * 360 + checks // q
    found = [(checks, parity), (checks[1:], parity[:-1])]
    for first in range(0, size, 360):
        impulse = _testing.ldpc_encode(length, rate, np.arange(size) == first)[size:]
        for check in np.flatnonzero(np.diff(impulse, prepend=0)):
            found.append(((check + q * turns) % len(checks), first + turns))
    return np.hstack(found)


@pytest.mark.parametrize("length, rate", CODES)
def test_our_twists_keep_the_bits_of_a_word_out_of_each_others_checks(length, rate):
    checks, places = edges(length, rate)
    for columns, twists in extended_cells.OUR_TWISTS.items():
        rows = length // columns
        words = (places + np.take(twists, places // rows)) % rows
        assert len(np.unique(checks * rows + words)) == len(checks), columns


@pytest.mark.parametrize(
    "rate, constellation", [("7/15", "16qam"), ("8/15", "16qam"), ("8/15", "256qam")]
)
def test_the_patent_leaves_some_demultiplexers_to_dvb_t2(rate, constellation):
    packed = np.random.default_rng(4).integers(0, 256, 2025, np.uint8)
    modes = (coding.mode(rate=each, constellation=constellation) for each in (rate, "1/2"))
    assert np.array_equal(
        *(stages.output(mode, "cell_demux", "cell_demux", packed) for mode in modes)
    )


@pytest.mark.parametrize("length, rate", CODES)
def test_bch_corrects_what_it_should_and_reports_the_rest(length, rate):
    mode = coding.mode(code_length=length, rate=rate, constellation="qpsk", blocks=1)
    sent = message(mode)
    bits = np.unpackbits(stages.output(mode, "bicm_encoder", "bicm_encoder", sent))
    limit = 10 if length == 64800 and rate in ("2/3", "5/6") else 12
    soft, counts = (
        np.tile(np.int8(20) - 40 * bits.view(np.int8), (5, 1)),
        (0, 1, limit, limit + 1, 40),
    )
    for row, count in zip(soft, counts, strict=True):
        row[np.random.default_rng(count).choice(8 * len(sent) + 160, count, replace=False)] *= -1
    decoded, tags = stages.run(soft, t2mimo.bicm_decoder(mode, ldpc_iterations=0))
    assert [entries["good"][0] for _, entries in tags] == [1, 1, 1, 0, 0]
    assert (decoded.reshape(5, -1)[:3] == sent).all()


# Es/N0 of the ideal receiver for QPSK (TS 102 831, table 44).
@pytest.mark.parametrize(
    "rate, ideal", list(zip(RATES, (1.0, 2.3, 3.1, 4.1, 4.7, 5.2), strict=True))
)
def test_the_decoder_is_within_a_quarter_of_a_decibel_of_the_ideal_one(rate, ideal):
    mode = coding.mode(code_length=64800, rate=rate, constellation="qpsk")
    assert coding.run(mode, ideal + 0.25, frames=5).good.all()
    assert not coding.run(mode, ideal - 0.6).good.any()


# Es/N0 at which DVB-S2 is quasi error free (EN 302 307-1, as others quote it).
@pytest.mark.parametrize(
    "constellation, rate, ideal",
    [("8psk", "3/4", 7.91), ("16apsk", "4/5", 11.03), ("32apsk", "4/5", 13.64)],
)
def test_psk_and_apsk_need_what_they_do_in_dvb_s2(constellation, rate, ideal):
    mode = coding.mode(code_length=64800, rate=rate, constellation=constellation)
    assert coding.run(mode, ideal + 0.25, frames=2, passes=1).good.all()
    assert not coding.run(mode, ideal - 0.6, passes=1).good.any()


@pytest.mark.parametrize("length, rate", CODES)
def test_every_instruction_set_decodes_every_code_alike(length, rate):
    mode = coding.mode(code_length=length, rate=rate, constellation="qpsk", blocks=1)
    sent = message(mode)
    bits = natural(mode, np.unpackbits(stages.output(mode, "bicm_encoder", "bicm_encoder", sent)))
    noise = np.random.default_rng(5).standard_normal(length)
    snrs = np.array([[1], [2], [30]]) * (4 ** (8 * len(sent) / length) - 1)
    soft = (8 * (snrs * (1 - 2.0 * bits) + snrs**0.5 * noise)).round().clip(-127, 127)
    results = coding.on_every_target(lambda: _testing.ldpc_decode(rate, soft, 12))
    for messages, iterations in results:
        assert np.array_equal(messages, results[0][0])
        assert np.array_equal(iterations, results[0][1])
        assert [np.array_equal(row[: len(sent)], sent) for row in messages] == [False, True, True]
