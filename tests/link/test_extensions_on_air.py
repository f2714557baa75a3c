# SPDX-License-Identifier: GPL-3.0-or-later
"""The named modes with extensions, through the blind receiver."""

import hashlib
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo import grid
from support import commands, link, oracle

RECORDINGS = Path(__file__).parents[1] / "recordings"


def in_line_of_sight(name, psi):
    signal = link.ours(name, symbols=30)
    samples = signal.through("los", psi=psi, cn=11, receive_antennas=2, carrier_offset=3e3)
    return signal.arrives(t2mimo.receive(samples))


@pytest.mark.parametrize("psi", range(0, 360, 30))
def test_phase_change_holds_at_any_angle_between_the_antennas(psi):
    assert in_line_of_sight("mimo-robust", psi)


@pytest.mark.parametrize(
    "fft, guard, pattern",
    [(4096, "1/8", "pp1"), (8192, "1/32", "pp4"), (16384, "1/16", "pp3"), (32768, "1/16", "pp2")],
)
def test_no_symbol_is_lost_where_half_of_the_pilots_cancel(fft, guard, pattern):
    """Without time interleaving, each block depends on its own symbols."""
    frame = {"fft": fft, "guard": guard, "pilot_pattern": pattern, "symbols": 2**16 // fft + 3}
    code = {"constellation": "qpsk", "rate": "1/2", "code_length": 16200, "ti_blocks": 0}
    signal = link.ours(frame | code, scheme="miso", profile="extended")
    for psi in (0, 180):
        assert signal.arrives(t2mimo.receive(signal.through("los", psi=psi, cn=4))), psi


def test_fixed_precoding_depends_on_the_angle():
    assert in_line_of_sight("mimo-robust-fixed", 30)
    assert not in_line_of_sight("mimo-robust-fixed", 90)


@pytest.mark.parametrize("name, cn", [("mimo", 14.5), ("mimo-fast", 24)])
def test_two_streams_on_two_separate_paths(name, cn):
    signal = link.ours(name)
    assert signal.arrives(t2mimo.receive(signal.through(matrix=np.eye(2), cn=cn)))


def test_one_antenna_gets_both_streams_if_the_noise_allows():
    signal = link.ours("mimo-robust", symbols=30)
    assert signal.arrives(t2mimo.receive(signal.through("los", psi=60, cn=16)))


def test_the_commands_send_three_streams_in_mixed_frames(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    streams = [oracle.packets(500, seed).tobytes() for seed in range(3)]
    for name, stream in zip("abc", streams, strict=True):
        Path(f"{name}.ts").write_bytes(stream)
    commands.succeeds("tx a.ts b.ts c.ts --mode mixed -o tx0.cf32 -o tx1.cf32")
    sent = [np.fromfile(f"tx{antenna}.cf32", np.complex64) for antenna in range(2)]
    channel = t2mimo.Channel(mode=t2mimo.Mode("mixed"), matrix=[[1, -1], [1j, 1j]], cn=15)
    for antenna, samples in enumerate(channel.apply(np.array(sent))):
        samples.tofile(f"rx{antenna}.cf32")
    for inputs, plps in ("rx0.cf32", 2), ("rx0.cf32 rx1.cf32", 3):
        for plp in range(plps):
            commands.succeeds(f"rx {inputs} --plp {plp} -o out.ts")
            assert Path("out.ts").read_bytes() == streams[plp]


def test_handheld_in_gaussian_noise():
    signal = link.ours("handheld")
    assert signal.arrives(t2mimo.receive(signal.through(cn=12, carrier_offset=1e5)))


@pytest.mark.parametrize("cn", [13, 13.3, 13.6])
def test_the_padding_that_flushes_the_frame_interleaver_is_no_loss(cn):
    """Here, three of its four units decode only in part."""
    signal = link.ours("handheld", symbols=30)
    assert signal.arrives(t2mimo.receive(signal.through(cn=cn), passes=1))


@pytest.mark.parametrize("name, cn", [("handheld", 22), ("handheld-robust", 12)])
@pytest.mark.sampled(2)
def test_handheld_modes_ride_out_150_ms_of_silence(name, cn):
    signal = link.ours(name, 1)
    period, samples = signal.mode.frame_period, signal.through(cn=cn, clock_offset=20)
    gap = round(0.15 * signal.mode.sample_rate)
    noise = t2mimo.Channel(cn=cn, seed=1).apply(np.zeros(gap))[0, :gap]
    for frames in (0, 0.6, 1.001, 2.2, 2.9):
        start = round(frames * period * signal.mode.sample_rate)
        damaged = samples.copy()
        damaged[0, start : start + gap] = noise
        assert signal.arrives(t2mimo.receive(damaged)), frames


def recorded_packets(plp):
    payload = hashlib.shake_128(bytes([plp.id])).digest(4 * 184)
    return b"".join(b"\x47\x01\x00\x10" + payload[at : at + 184] for at in range(0, 4 * 184, 184))


@pytest.mark.parametrize("path", sorted(RECORDINGS.glob("*.toml")), ids=lambda path: path.stem)
def test_recordings_of_released_formats_still_decode(path):
    """recordings/README.md says how they were made."""
    mode = t2mimo.Mode(path)
    assert path.with_suffix(".cs8").stat().st_size < 300_000
    values = np.fromfile(path.with_suffix(".cs8"), np.int8).astype(np.float32)
    samples = values.view(np.complex64).reshape(-1, mode.antennas).T
    for plp in mode.plps:
        received = t2mimo.receive(samples, plp=plp.id)
        assert received.data == recorded_packets(plp)
        assert plp._replace(issy="off") in [each for seen in received.modes for each in seen.plps]


def settle_ties(mode, sent, old):
    """A symbol of real cells has two equal peaks, and rounding decides which one tone reservation
    cancels. The other choice mirrors the symbol, which changes the reserved tones alone."""
    for own, offset in (mode, 0), (mode.companion, mode.frame_samples):
        if not own:
            continue
        assert own.fft == 1024 and own.guard == "1/16"
        frames = range(offset, sent.shape[1], mode.frame_samples + mode.fef_length)
        for first in np.add.outer(frames, grid.layout(own).centres[:16] - 544).ravel():
            for new, stored in zip(*(x[:, first : first + 1088] for x in (sent, old)), strict=True):
                mirrored = new[64 + (64 - np.arange(1088)) % 1024].conj()
                if abs(mirrored - stored).max() < abs(new - stored).max():
                    assert np.sum(abs(np.fft.fft((mirrored - new)[64:])) > 0.01) <= 10
                    new[:] = mirrored


@pytest.mark.parametrize("path", sorted(RECORDINGS.glob("*.toml")), ids=lambda path: path.stem)
def test_the_transmitter_still_sends_them(path):
    mode = t2mimo.Mode(path)
    sent = t2mimo.transmit(mode, [recorded_packets(plp) for plp in mode.plps])
    stored = np.fromfile(path.with_suffix(".cs8"), np.int8)
    old = stored.astype(np.float32).view(np.complex64).reshape(-1, mode.antennas).T
    settle_ties(mode, sent, old / 30)
    values = np.clip(30 * np.ascontiguousarray(sent.T).view(np.float32).ravel(), -127, 127)
    errors = abs(values - stored).reshape(-1, 2 * mode.antennas)
    if mode.profile != "extended":
        # DVB-T2 frames have since had TTO corrected and STATIC_FLAG set. Here both lie in P2.
        assert contents_but_for_issy(sent) == contents_but_for_issy(old)
        for start in range(0, len(errors), mode.frame_samples + mode.fef_length):
            errors[start + 2048 : start + 2048 + 16 * 1088] = 0
    assert errors.max() < 0.51


def contents_but_for_issy(samples):
    """All that we read of L1, and PLP 0's one baseband frame without ISSY and the header's CRC."""
    received = t2mimo.receive(samples, plp=0, baseband_frames=True)
    assert len(received.data) == 10 + 4 * 187
    return received.modes, np.delete(np.frombuffer(received.data, np.uint8), [2, 3, 6, 9]).tolist()


def test_the_recordings_use_every_field_of_the_manuals_extension_block():
    manual = (RECORDINGS.parents[1] / "docs/reference/air-interface.md").read_text()
    fields = set(re.findall(r"^\| \d+ \| `(\w+)` \|", manual, re.M))
    written = "\n".join(t2mimo.Mode(path).to_toml() for path in RECORDINGS.glob("*.toml"))
    assert len(fields) == 44
    assert fields <= set(re.findall(r"^(\w+) =", written, re.M))
