# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame's grid as arrays, an estimate from NumPy, and the true channel as the yardstick."""

import numpy as np
import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo import grid
from gnuradio.t2mimo.simulation import Case, simulate
from gnuradio.t2mimo.simulation.ideal_estimator import ideal_estimator

SISO = t2mimo.Mode(
    fft="1k", guard="1/8", pilot_pattern="pp2", symbols=40, constellation="16qam", code_length=16200
)
# Unscrambled, the zeros of a long L1 make a peak, which the receiver blanks as an impulse.
SISO = SISO.replace(l1_scrambled=True)
MIMO = SISO.replace(scheme="mimo", pilot_pattern="pp1", phase_schedule="full")
SUB_FRAMES = SISO.replace(
    pilot_pattern="auto", plp=[{}, {"scheme": "mimo"}], power_pattern="constant", cyclic_delay=5
)
MIXED = SISO.replace(companion=MIMO.to_dict(), fef_interval=2)
PACKETS = (b"\x47\x01\x00\x10" + bytes(range(184))) * 150


def heard(mode, channel, start=777):
    sent = t2mimo.transmit(mode, [PACKETS] * len(mode.plps))
    return channel.apply(np.pad(sent, [(0, 0), (start, 2000)]))


def grids(samples, **options):
    seen = []
    assert t2mimo.receive(samples, estimator=seen.append, **options).data == PACKETS
    return seen


def pilot_errors(frame, channel):
    """But for the centre carrier, whose pilots' mean the receiver may remove as a DC offset."""
    pilots = frame.layout.pilots
    counted = pilots[0] != 0
    counted[:, counted.shape[1] // 2] = False
    return (frame.carriers - np.einsum("rtsk,tsk->rsk", channel, pilots))[:, counted]


@pytest.mark.parametrize("mode", [SISO, MIMO, SUB_FRAMES])
def test_the_layout_is_what_an_fft_of_the_signal_shows(mode):
    layout, samples = grid.layout(mode), t2mimo.transmit(mode, [PACKETS] * len(mode.plps))
    useful = samples[:, layout.centres[:, None] + 64 - 512 + np.arange(1024)]
    carriers = np.fft.fft(useful)[..., np.arange(-426, 427)] * np.sqrt(27 * 853) / 5 / 1024
    for tx, pilots in enumerate(layout.pilots):
        expected = pilots * np.sqrt(layout.power[tx, :, None])
        assert np.allclose(carriers[tx][pilots != 0], expected[pilots != 0], atol=1e-4)
    assert not (layout.data & (layout.pilots[0] != 0)).any()
    reserved = ~layout.data & (layout.pilots[0] == 0)
    assert reserved.sum(axis=1).tolist() == [10] * 16 + [0] * 40  # Table H.1.
    assert layout.data[:16].sum(axis=1).tolist() == [558 if mode.l1_scheme == "siso" else 546] * 16


def test_the_grid_is_on_the_scale_of_the_input():
    channel = t2mimo.Channel(
        "p1", mode=MIMO, receive_antennas=2, cn=30, carrier_offset=3e4, gain=-40
    )
    for frame in grids(heard(MIMO, channel)):
        noise = 1e-4 * channel.noise_power
        assert frame.channel.shape == (2, 2, 56, 853) and frame.mode.scheme == "mimo"
        assert np.median(frame.noise) == pytest.approx(noise, rel=0.3)
        assert np.mean(abs(pilot_errors(frame, frame.channel)) ** 2) == pytest.approx(
            noise, rel=0.3
        )


def from_p2_pilots(frame):
    """Straight lines between the pilots of the P2 symbols."""
    pilots = frame.layout.pilots[0, :16]
    places = np.flatnonzero(pilots[0])
    gains = np.mean(frame.carriers[0, :16, places] / pilots[:, places].T, axis=1)
    return np.interp(np.arange(853), places, gains), 0.01


def test_an_estimate_from_numpy_is_the_one_that_is_used():
    samples = heard(SISO, t2mimo.Channel("f1", mode=SISO, cn=20))
    assert t2mimo.receive(samples, estimator=from_p2_pilots).data == PACKETS
    for useless in (lambda f: (1j * f.channel, f.noise)), (lambda f: (f.channel, np.inf)):
        result = t2mimo.receive(samples, estimator=useless)
        assert result.summary["frames"] and not result.data


@pytest.mark.parametrize(
    "answer, cause",
    [
        (1, r"return \(channel, noise\)"),
        ((np.ones(5), 1), r"channel must be complex and broadcast to \(1, 1, 56, 853\)"),
        ((1, 1j), "noise must be real"),
        ((np.nan, 1), "finite"),
        ((1, 0), "above 0"),
    ],
)
def test_a_faulty_estimate_is_named(answer, cause):
    with pytest.raises(ValueError, match=cause):
        t2mimo.receive(heard(SISO, t2mimo.Channel()), estimator=lambda _: answer)


@pytest.mark.parametrize(
    "mode, plp, profile, options",
    [
        (SISO, 0, "gaussian", {"echoes": [(11.3, -1, 40)]}),
        (SISO, 0, "tu6", {"doppler": 20}),
        (MIMO, 0, "p1", {}),
        (SUB_FRAMES, 0, "f1", {}),
        (MIXED, 0, "f1", {}),
        (MIXED, 1, "f1", {}),
    ],
)
def test_the_ideal_channel_leaves_only_the_noise_on_the_pilots(mode, plp, profile, options):
    channel = t2mimo.Channel(profile, mode=mode, receive_antennas=2, cn=30, **options)
    seen = grids(heard(mode, channel), plp=mode.plps[plp].id)
    assert len(seen) > 1
    for frame in seen:
        gains, noise = ideal_estimator(mode, channel, 777)(frame)
        assert np.mean(abs(pilot_errors(frame, gains)) ** 2) == pytest.approx(noise, rel=0.15)


def test_ideal_knowledge_is_labelled_and_loses_only_the_pilots_power():
    mode = SISO.replace(rotation=False)
    cell, ideal = (
        simulate(Case(mode, level=level, passes=1), threshold_only=True, blocks=16)
        for level in ("cell", "waveform-ideal")
    )
    layout = grid.layout(mode)
    boost = 10 * np.log10(np.mean(layout.data + layout.pilots[0] ** 2))
    assert ideal.curves[0].threshold - cell.curves[0].threshold == pytest.approx(boost, abs=0.21)
    assert "Waveform, ideal channel knowledge" in ideal.table()


def test_a_case_takes_an_estimator():
    cases = [Case(SISO, level="waveform", estimator=e) for e in (from_p2_pilots, lambda _: (0, 1))]
    curves = simulate(cases, [15], blocks=1).curves
    assert [curve.points[0].block_error_rate.value for curve in curves] == [0, 1]
