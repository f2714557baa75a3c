# SPDX-License-Identifier: GPL-3.0-or-later
"""The test vectors and checklist for the frequency interleaver of EP 2421164."""

import numpy as np
import pytest
from gnuradio import t2mimo
from support import link, stages

# By FFT size: code 0, an example N, H(0..7) and the criterion C.
VECTORS = {
    1024: ("4 3 2 1 0 5 6 7 8", 756, "0 512 256 528 8 516 2 513", 23.60),
    2048: ("0 7 5 1 8 2 6 9 3 4", 1512, "0 1024 16 1025 128 1056 2 1280", 37.57),
    4096: ("7 10 5 8 1 2 4 9 0 3 6", 3024, "0 2048 64 2176 1024 2080 256 2050", 35.45),
    8192: ("5 11 3 0 10 8 6 9 2 4 1 7", 6048, "0 4096 128 4128 2048 4104 1 5120", 34.98),
    16384: ("8 4 3 2 0 11 1 5 12 10 6 7 9", 12096, "0 8192 512 8448 16 8456 20 8201", 22.43),
    32768: (
        "6 5 0 10 8 1 11 12 2 9 4 3 13 7",
        24192,
        "0 16384 128 16448 32 16449 1056 16705",
        21.75,
    ),
}
STARTS_8K_A = [
    "0 4096 128 4128 2048 4104 1 5120",
    "0 4096 2048 4352 1024 4224 64 4097",
    "0 4096 256 8 4160 512 4100 128",
    "0 4096 8 5120 256 4098 128 4128",
]
P2_CELLS, CELLS = 4472, 6698
"""At 8K with PP7; the frame has two P2 symbols."""


def numbers(text):
    return [int(word) for word in text.split()]


CODE = numbers(VECTORS[8192][0])


def mode_with(**fields):
    return t2mimo.Mode(
        fft="8k", guard="1/32", pilot_pattern="pp7", symbols=9, profile="extended", **fields
    )


def sources(**fields):
    """For each of eight data symbols, the input cell that each carrier takes."""
    cells = np.r_[np.zeros(2 * P2_CELLS), np.tile(np.arange(CELLS), 8)].astype(np.complex64)
    out, _ = stages.run(cells, t2mimo.frequency_interleaver(mode_with(**fields)))
    return out.real.astype(int)[2 * P2_CELLS :][: 8 * CELLS].reshape(8, CELLS)


@pytest.mark.parametrize("fft", VECTORS)
def test_addresses_and_quality(fft):
    code, cells, start, quality = VECTORS[fft]
    addresses = t2mimo.interleaver_addresses(fft, numbers(code), cells)
    assert list(addresses[:8]) == numbers(start)
    assert sorted(addresses) == list(range(cells))
    assert t2mimo.interleaver_quality(fft, numbers(code), cells) == pytest.approx(
        quality, abs=0.006
    )
    dropped = t2mimo.interleaver_addresses(fft, numbers(code), fft) >= fft // 2
    assert not np.any(dropped[1:] & dropped[:-1])


def test_four_codes_take_turns():
    rows = sources(interleaver_set="a", interleaver_cycle=4)
    for symbol, row in enumerate(rows, 2):
        assert list(row[row < 6048][:8]) == numbers(STARTS_8K_A[symbol % 4])


def test_odd_and_even_rules_are_each_others_inverse():
    even, odd = sources(interleaver_rule="odd-even")[:2]
    assert np.array_equal(odd, t2mimo.interleaver_addresses(8192, CODE, CELLS))
    assert np.array_equal(even, np.argsort(odd))


def test_offsets_move_a_cell_over_four_carriers():
    plain = sources(interleaver_cycle=1)
    assert np.array_equal(sources(interleaver_cycle=1, interleaver_offsets=[0, 0]), plain)
    moved = sources(interleaver_cycle=1, interleaver_offsets=[0, 41, 97, 157])
    assert np.array_equal(moved, (plain + np.tile([97, 157, 0, 41], 2)[:, None]) % CELLS)
    assert list(moved[3, :6]) == [41, 4137, 169, 4169, 2089, 4145]
    assert all(len(set(carriers)) == 4 for carriers in np.argsort(moved[:4]).T)


def test_a_second_generator_gives_the_offsets():
    offsets = t2mimo.interleaver_addresses(1024, numbers(VECTORS[1024][0]), 1024)[2:10]
    assert np.array_equal(sources(offset_generator=1024), (sources() + offsets[:, None]) % CELLS)


@pytest.mark.parametrize(
    "fields",
    [
        {"interleaver_rule": "odd-even", "interleaver_offsets": [5, 7000, 3]},
        {"interleaver_set": "b", "interleaver_cycle": 4, "offset_generator": 2048},
        {"interleaver_codes": CODE[::-1] + CODE, "scheme": "mimo", "pilot_pattern": "pp4"},
    ],
    ids=lambda fields: next(iter(fields)),
)
def test_the_receiver_follows_unaided(fields):
    signal = link.ours(
        {
            "fft": "8k",
            "guard": "1/32",
            "symbols": 8,
            "subframe": [{"closing_symbol": True, "antennas": 1 + ("scheme" in fields)}],
        },
        **fields,
    )
    assert signal.arrives(t2mimo.receive(signal.through(cn=22, receive_antennas=2)))


def test_a_receiver_out_of_step_with_the_cycle_fails():
    def decoded(offsets):
        sending, mode = (
            mode_with(interleaver_offsets=each) for each in ([0, 41, 97, 157], offsets)
        )
        chain = stages.make(
            ["baseband_framer", *stages.SENDING, "frame_builder", "frequency_interleaver"], sending
        )
        cells, _ = stages.run(link.ours(sending, 1).streams[0].ravel(), *chain)
        chain = stages.make(
            [
                "frequency_deinterleaver",
                "frame_parser",
                *stages.ORDERING,
                *stages.DECODING,
                "baseband_deframer",
            ],
            mode,
        )
        return len(stages.run(cells, t2mimo.complex_to_cells(mode, noise=0.01), *chain)[0])

    assert decoded([0, 41, 97, 157]) > 0 == decoded([41, 97, 157, 0])


def test_impossible_interleavers_are_refused():
    with pytest.raises(ValueError, match="cannot hold 8193"):
        t2mimo.interleaver_addresses(8192, CODE, 8193)
    with pytest.raises(ValueError, match="permutation"):
        mode_with(interleaver_codes=[0] * 12)
