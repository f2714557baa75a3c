# SPDX-License-Identifier: GPL-3.0-or-later
"""The checklist for mixed SISO, MISO and MIMO frames, by its numbers."""

import numpy as np
import pytest
from gnuradio import t2mimo
from support import link, oracle

BASE = {
    "fft": "2k",
    "guard": "1/8",
    "symbols": 36,
    "constellation": "16qam",
    "code_length": 16200,
}
SYMBOL, P2, DATA, CHIRP = 2304, 4096, 4096 + 8 * 2304, 512
TURNING = {"scheme": "mimo", "precoder": "a", "alpha": 1.585786, "phase_schedule": "full"}
THREE = [{"scheme": "siso"}, {"scheme": "miso"}, TURNING]


def all_arrive(signal, cn=22):
    samples = signal.through(cn=cn, receive_antennas=2, echoes=[(5, -6, 70)], carrier_offset=2e4)
    results = [t2mimo.receive(samples, plp=plp.id) for plp in signal.mode.plps]
    return all(signal.arrives(result, index) for index, result in enumerate(results))


def received_mode(signal):
    return t2mimo.receive(signal.through(cn=25, receive_antennas=2)).modes[0]


def is_pilot(carriers):
    """The pilots of PP1 have 4/3 of the amplitude of QPSK cells."""
    return abs(abs(carriers) / np.median(abs(carriers)) - 4 / 3) < 1e-3


def test_1_2_4_siso_and_two_antenna_frames_take_turns():
    signal = link.ours("mixed")
    both = signal.through("rice", cn=24, receive_antennas=2, cross_polar=10)
    for plp in range(3):
        assert signal.arrives(t2mimo.receive(both, plp=plp), plp)
        assert signal.arrives(t2mimo.receive(both[0], plp=plp, passes=1), plp) or plp == 2
    late = t2mimo.receive(both[:, 100_000:])
    assert late.summary["plp"] == 0
    schemes = {mode.profile: [plp.scheme for plp in mode.plps] for mode in late.modes}
    assert schemes == {"base": ["siso"], "extended": ["miso", "mimo"]}


@pytest.mark.parametrize("scheme", ["siso", "miso", "mimo"])
@pytest.mark.parametrize("constellation", ["bpsk", "16qam"])
def test_3_l1_in_each_scheme(scheme, constellation):
    signal = link.ours(BASE, plp=THREE, l1_scheme=scheme, l1_constellation=constellation)
    assert received_mode(signal).l1_scheme == scheme
    assert all_arrive(signal)


def test_5_7_pilots_and_other_plps_do_not_depend_on_the_precoder():
    def grid(*plps):
        signal = link.ours(
            BASE, 1, profile="extended", constellation="qpsk", rotation=False, plp=list(plps)
        )
        return link.spectra(signal.mode, signal.samples, DATA, 35)

    miso, turning = {"scheme": "miso", "blocks": 2}, TURNING | {"blocks": 4, "phase_period": 8}
    alone, combined = grid(miso), grid(miso, turning)
    pilots = is_pilot(alone[0])
    assert 0.08 < pilots.mean() < 0.11
    for other in (grid(turning), combined):
        assert np.allclose(other[:, pilots], alone[:, pilots], atol=1e-4)

    changed = abs(combined - grid(miso, turning | {"phase_period": 1})) > 1e-3
    assert not changed[0].any() and not changed[1, :5].any()
    assert changed[1].sum() == pytest.approx(4 * 4050 * 7 / 8, rel=0.01)


@pytest.mark.parametrize(
    "plp",
    [
        {"scheme": "siso", "profile": "extended"},
        {"scheme": "miso", "profile": "extended"},
        {"scheme": "mimo"},
        {
            "scheme": "mimo",
            "precoder": "b",
            "alpha": 0.7,
            "q_exchange": True,
            "power": [0.75, 0.25],
        },
        TURNING
        | {
            "phase_index": "grid",
            "second_constellation": "qpsk",
            "encoders": 2,
            "second_rate": "1/2",
        },
        TURNING
        | {
            "phase_schedule": "table",
            "phase_table": [0, 70, 200],
            "first_phase_table": [10, 20, 30],
            "phase_index": "frame",
            "iq_swap": [0, 3, 2, 1],
        },
        {
            "scheme": "mimo",
            "precoder": "matrix",
            "precoder_matrix": [0.6, 0, 0, 0.8, 0, 0.8, 0.6, 0],
            "phase_schedule": "folded",
            "phase_before": True,
        },
        {"scheme": "diversity", "phase_schedule": "half"},
        {"constellation": "16apsk", "rotation_angle": 12.5, "cell_order": "component"},
        {
            "dimensions": 8,
            "constellation": "qpsk",
            "mapping": "pair",
            "frame_units": 2,
            "unit_spacing": 2,
        },
    ],
    ids=lambda plp: "-".join(plp),
)
def test_6_every_scheme_is_learnt_from_l1(plp):
    signal = link.ours(BASE, **plp)
    assert received_mode(signal).plps == signal.mode.plps
    assert all_arrive(signal)


def test_8_plps_that_differ_in_their_key_get_sub_frames_of_their_own():
    plps = [
        {"scheme": "miso"},
        TURNING,
        TURNING | {"polarisation": "cross"},
        TURNING | {"power": [0.75, 0.25]},
    ]
    signal = link.ours(BASE, plp=plps)
    assert [(each.polarisation, each.power) for each in signal.mode.subframes] == [
        ("vertical", ()),
        ("cross", ()),
        ("vertical", (0.75, 0.25)),
    ]
    assert received_mode(signal).subframes == signal.mode.subframes
    assert all_arrive(signal)


def test_9_p2_holds_data_only_if_the_first_sub_frame_is_like_it():
    def p2_is_all_bpsk(**fields):
        signal = link.ours(BASE, 1, **fields)
        return abs(link.spectra(signal.mode, signal.samples, P2, 8)[0].imag).max() < 1e-3

    assert t2mimo.Mode(BASE, plp=THREE[::-1], l1_scheme="siso").subframes[0].antennas == 1
    assert not p2_is_all_bpsk(plp=THREE[::-1], l1_scheme="siso")
    assert p2_is_all_bpsk(plp=[TURNING], l1_scheme="siso")


def bounded(flag):
    second = {
        "polarisation": "horizontal",
        "symbols": 8,
        "starting_symbol": flag,
        "closing_symbol": flag,
        "agc_preamble": False,
    }
    plps = [{"polarisation": "horizontal"}, {}]
    return link.ours(
        BASE,
        8,
        constellation="qpsk",
        pilot_pattern="pp3",
        rotation=False,
        subframe=[{"symbols": 28}, second],
        plp=plps,
    )


@pytest.mark.parametrize("flag", [False, True])
def test_10_boundary_symbols_have_a_pilot_on_every_column(flag):
    signal = bounded(flag)
    rows = link.spectra(signal.mode, signal.samples, DATA + 28 * SYMBOL, 8)[0]
    dense = [bool(np.allclose(abs(row[::6]), 7 / 4, atol=1e-3)) for row in rows]
    assert dense == [flag, *[False] * 6, flag]


def test_10_they_lower_the_error_and_estimation_stops_at_them():
    def mer(flag):
        signal = bounded(flag)
        samples = signal.through(cn=35, echoes=[(2, -6, 0)], doppler=100)
        in_second = np.arange(samples.shape[1]) % signal.mode.frame_samples >= DATA + 28 * SYMBOL
        received = t2mimo.receive(samples * np.where(in_second, 0.5j, 1))
        assert signal.arrives(received)
        return np.mean([report["mer_db"] for report in received.reports])

    assert mer(True) > mer(False) + 1


@pytest.mark.parametrize(
    "pattern, siso, both", [("stepped", [1, 0], [0.5, 0.5]), ("constant", [1, 0.25], [1, 0.25])]
)
def test_11_power_patterns(pattern, siso, both):
    signal = link.ours(BASE, 1, plp=THREE, power_pattern=pattern)
    power = abs(signal.samples) ** 2
    assert power[:, DATA : DATA + 16 * SYMBOL].mean(axis=1) == pytest.approx(siso, rel=0.03)
    assert power[:, -16 * SYMBOL :].mean(axis=1) == pytest.approx(both, rel=0.03)
    assert signal.mode.subframes[1].agc_preamble == (pattern == "stepped")
    assert all_arrive(signal)


def test_12_the_agc_preamble_is_a_flat_chirp_that_lets_a_gain_control_settle():
    def signal(flag):
        subframes = [{"symbols": 18}, {"antennas": 2, "agc_preamble": flag}]
        return link.ours(BASE, 1, plp=THREE, subframe=subframes).samples

    start, flagged, plain = DATA + 18 * SYMBOL, signal(True), signal(False)
    assert np.array_equal(
        np.delete(flagged, range(start, start + CHIRP), axis=1)[:, start:], plain[:, start:]
    )
    chirp = np.exp(
        1j * np.pi * 1705 / 2048 * (np.arange(CHIRP) - CHIRP / 2) ** 2 / CHIRP
    ) / np.sqrt(2)
    assert np.allclose(flagged[:, start : start + CHIRP], [chirp, chirp.conj()], atol=1e-4)
    assert (
        np.abs(np.fft.fft(chirp))[abs(np.fft.fftfreq(CHIRP)) < 0.38].min()
        > 0.7 * np.abs(np.fft.fft(chirp)).max()
    )

    def level_error(samples, first_symbol):
        """Of a detector that averages over 128 samples, when the new sub-frame's symbols begin."""
        weights = np.exp(-np.arange(2000)[::-1] / 128) / 128
        return abs(weights @ abs(samples[0, first_symbol - 2000 : first_symbol]) ** 2 - 0.5)

    assert level_error(flagged, start + CHIRP) < 0.02 < 0.3 < level_error(plain, start)


@pytest.mark.parametrize("seed", range(3))
def test_12_an_agc_preamble_after_p2_does_not_pass_for_a_longer_guard_interval(seed):
    frame = {"fft": "16k", "guard": "1/32", "symbols": 7, "l1_scheme": "siso", "scheme": "miso"}
    signal = link.ours(BASE | frame, 1, system_id=seed)
    assert signal.mode.subframes[0].agc_preamble
    assert signal.arrives(t2mimo.receive(signal.through(cn=20, echoes=[(1, -8, 70)], seed=seed)))


@pytest.mark.parametrize("scheme", ["siso", "miso", "mimo"])
def test_13_signalling_too_large_for_p2_still_arrives(scheme):
    table = {"phase_schedule": "table", "phase_table": list(range(200))}
    first = {"scheme": scheme} | (table if scheme == "mimo" else {})
    signal = link.ours(
        BASE, symbols=80, l1_scheme=scheme, plp=[first, TURNING | table, TURNING | table]
    )
    p2 = link.spectra(signal.mode, signal.samples, P2, 8)[0]
    assert np.mean(abs(p2.imag) > 1e-3) < 0.011, "P2 should hold BPSK and reserved tones alone"
    assert received_mode(signal).plps == signal.mode.plps
    assert all_arrive(signal)


def test_14_plain_frames_stay_standard_beside_ours():
    fields = {"version": "1.1.1", **oracle.FIXED_L1}
    mixed, plain = (
        link.ours(BASE | fields | more, 1) for more in ({"companion": BASE | TURNING}, {})
    )
    theirs = oracle.run(plain.mode, plain.streams[0])[0]
    ours = t2mimo.transmit(mixed.mode, [np.tile(plain.streams[0], (2, 1)), mixed.streams[1]])
    assert mixed.mode.fef_length == mixed.mode.companion.frame_samples
    assert not ours[1, : len(theirs)].any()
    pilots = [
        link.spectra(plain.mode, np.array([each]), 2048, 44)[0, :, ::1704]
        for each in (ours[0], theirs)
    ]
    assert oracle.error_db(*pilots) < -60

    # Clause 9.8.2.2: the S1 pattern for 010 is that for 000 with these bits changed.
    def first_bits(p1):
        spectrum = np.fft.fftshift(np.fft.fft(p1[542:1566]))
        return spectrum[abs(spectrum) > abs(spectrum).max() / 2].real[:64] < 0

    changed = np.diff(first_bits(ours[0, len(theirs) :]) ^ first_bits(theirs), prepend=False)
    assert (
        int.from_bytes(np.packbits(changed).tobytes(), "big")
        == 0x124721741D482E7B ^ 0x217412472E7B1D48
    )


def second_preamble(code):
    """As docs/reference/air-interface.md defines it, from the carriers of gr-dtv's P1."""
    plain = link.theirs(
        {"fft": "2k", "guard": "1/8", "symbols": 20, "version": "1.1.1", **oracle.FIXED_L1}, 1
    ).samples[0]
    active = abs(np.fft.fftshift(np.fft.fft(plain[542:1566]))) > 20
    s1 = {2: "217412472E7B1D48", 4: "1D482E7B12472174"}[code >> 4]
    s2 = {4: "1D1248472E217B74121D4748212E747B1DED48B82EDE7B8B12E247B721D17484"}[code & 15]
    register, scrambling = [1, 0, 0, 1, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0], []
    for _ in range(384):
        register = [register[13] ^ register[14], *register[:14]]
        scrambling.append(register[0])
    bits = np.unpackbits(np.frombuffer(bytes.fromhex(s1 + s2 + s1), np.uint8))
    spectrum = np.zeros(1024)
    spectrum[active] = 1 - 2.0 * ((np.cumsum(bits) + scrambling) % 2)
    main = np.fft.ifft(np.fft.ifftshift(spectrum)) * 1024 / np.sqrt(384)
    return main[(np.arange(2048) - 542) % 1024]


def test_15_a_sub_frame_too_short_for_its_pilots_is_refused():
    short = {"antennas": 2, "symbols": 3, "starting_symbol": False, "closing_symbol": False}
    with pytest.raises(ValueError, match="3 symbols leave gaps in pp1; give it 4"):
        t2mimo.Mode(BASE, plp=THREE[:2], subframe=[{}, short])
    assert all_arrive(link.ours(BASE, plp=THREE[:2], subframe=[{}, short | {"symbols": 4}]))


def test_15_an_unknown_version_is_named_and_passed_over():
    signal = link.ours(BASE, 3, profile="extended")
    samples, length = signal.samples.copy(), signal.mode.frame_samples
    assert oracle.error_db(samples[0, 2048:4096], second_preamble(0b01_001_00)) < -100
    samples[0, 2048:4096] = second_preamble(0b10_001_00)
    refused = t2mimo.receive(samples[:, :length])
    assert refused.data == b"" and "format version 2" in refused.summary["problem"]
    assert signal.streams[0].tobytes().endswith(t2mimo.receive(samples).data[-188 * 300 :])
