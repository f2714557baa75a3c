# SPDX-License-Identifier: GPL-3.0-or-later
"""Causes that last. Each is weighed by the power that it sets against the signal's."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from ..figures import figure
from .echoes import Path, find_paths, guard_interval
from .evidence import FAST_FADING, Cause, Evidence, db, ratio

_SIGNALLING_NEED, _L1_POST_NEED = 3, 14
"""The most dB of SNR that P1 and L1-pre need, and that L1-post needs in 64QAM."""
_MATTERS = ratio(-7)
"""Of the noise that a mode can bear: less than this costs under 1 dB."""
_STRONG_NEIGHBOUR = ratio(25)
"""A transmitter's own mask lets about -40 dB of it into the next channel."""
_ALIKE = ratio(13)
"""A condition number at which the weaker of two streams has lost 10 dB."""
_ABOVE_FLOOR = ratio(5)
_CHANNEL_ERROR = ratio(-12)
"""A fault whose own interference is a smaller share of the noise cannot account for the rest."""
_NOTCHES = ratio(1)
_ECHO_LIKENESS = 0.13
"""An echo of -17 dB. Boosted pilots make the samples resemble themselves by up to 0.09."""
_ONE_TONE = 0.6
"""The share of a path's power at one frequency. Fading spreads it over many."""
_ANOTHER_SITE = 2e-6
"""Seconds. Scatterers around the aerial lie within this."""


class _Weighed(NamedTuple):
    power: float
    cause: Cause


def find_impairments(evidence: Evidence) -> list[Cause]:
    """The likeliest first."""
    need = evidence.need
    if need is None:
        need = _L1_POST_NEED if evidence.reception.reached("l1_pre") else _SIGNALLING_NEED
    bearable = ratio(-need)
    found = [*_in_the_samples(evidence), *_in_the_channel(evidence)]
    found = sorted((one for one in found if one.power > _MATTERS * bearable), reverse=True)
    causes = [one.cause for one in found]
    if weak := _weakness(evidence, need):
        # Distortion and neighbours raise the floor themselves. The receiver removes most others.
        first = [one.cause for one in found if _raises_floor(one, weak.power)]
        causes = [*(first or [weak.cause]), *(cause for cause in causes if cause not in first)]
    elif not causes:
        causes = [*itertools.islice(_subtler(evidence, need), 1)]
    return _with_antennas(evidence, causes)


def _raises_floor(one: _Weighed, floor: float) -> bool:
    spreads = one.cause.name in ("clipping", "low_level", "adjacent_channel", "impulses")
    return spreads and one.power > floor / 2


def _in_the_samples(evidence: Evidence) -> Iterator[_Weighed]:
    """Each at the antenna where it is worst."""
    if not (antennas := evidence.live or [a for a in evidence.antennas if not a.survey.silent]):
        return
    worst = max(antennas, key=lambda antenna: antenna.clipping)
    clipped = f"{100 * worst.survey.clipped:.2g} % of the samples are clipped"
    text = f"{clipped}; lower the receiver's gain. The clipping alone allows an SNR of "
    yield _Weighed(
        worst.clipping, Cause("clipping", f"{text}{figure('{:.0f}', -db(worst.clipping))} dB.")
    )

    if steps := min(antenna.survey.steps or 0 for antenna in antennas):
        text = f"I and Q take only {steps} different values. Raise the receiver's gain."
        yield _Weighed(max(antenna.noise or 1 for antenna in antennas), Cause("low_level", text))

    power, frequency = max(antenna.narrowband for antenna in antennas)
    text = (
        f"Narrowband interference has {figure('{:+.0f}', db(power))} dB of the signal's power, "
        f"the strongest at {figure('{:+.2f}', frequency / 1e6)} MHz from the centre. "
        "Find its source, or turn the aerial from it."
    )
    yield _Weighed(power, Cause("narrowband_interference", text))

    power, time = max(antenna.impulses for antenna in antennas)
    text = (
        f"Impulses fill {100 * time:.2g} % of the time, {db(power / (time or 1)):.0f} dB above the "
        "signal. Look for motors, switches and power supplies near the aerial and its cable."
    )
    if power > time * ratio(evidence.swing_by_fading):
        yield _Weighed(power, Cause("impulses", text))

    power, side = max(antenna.neighbour for antenna in antennas)
    if power > _STRONG_NEIGHBOUR:
        text = f"The channel {side} is {db(power):.0f} dB stronger. Put a filter before the radio."
        yield _Weighed(power / _STRONG_NEIGHBOUR, Cause("adjacent_channel", text))


def _in_the_channel(evidence: Evidence) -> list[_Weighed]:
    """The interference that these must cause ranks them. Where the pilots cannot follow the
    channel there is more, so between them they answer for all noise above the floor."""
    found, within = list(_self_interference(evidence)), _noise_within(evidence)
    total = sum(one.power for one in found)
    if total <= within * _CHANNEL_ERROR:
        return found
    return [_Weighed(one.power * max(1, within / total), one.cause) for one in found if one.power]


def _self_interference(evidence: Evidence) -> Iterator[_Weighed]:
    if not (mode := evidence.mode):
        return
    spread, guard = evidence.typical("delay_spread") or 0, guard_interval(mode)
    if spread > guard:
        text = (
            f"Echoes span {spread * 1e6:.0f} µs, and the guard interval is {guard * 1e6:.0f} µs. "
            "Try a directional aerial."
        )
        yield _Weighed(evidence.share("intersymbol_db"), Cause("long_echo", text))

    doppler, spacing = evidence.doppler, mode.sample_rate / mode.fft
    if doppler > FAST_FADING * spacing:
        cause = _offset_path(evidence) or _doppler(doppler, spacing)
        yield _Weighed(ratio(evidence.lasting("intercarrier_db") or -math.inf), cause)

    # Fast fading turns the common phase too.
    if doppler < 3 * FAST_FADING * spacing and (degrees := evidence.typical("phase_noise")):
        text = (
            f"The phase wanders by {degrees:.0f}° from one symbol to the next. Use a better "
            "oscillator, or a smaller FFT."
        )
        # Of a phase that walks at random, a quarter of that variance falls between the carriers.
        yield _Weighed(math.radians(degrees) ** 2 / 4, Cause("phase_noise", text))


def _doppler(shift: float, spacing: float) -> Cause:
    text = (
        f"The channel changes with a Doppler shift of {shift:.0f} Hz, "
        f"{100 * shift / spacing:.0f} % of the carrier spacing. Keep the aerial still, or use a "
        "smaller FFT and denser pilots."
    )
    return Cause("doppler", text)


def _offset_path(evidence: Evidence) -> Cause | None:
    """If the change is all in one distinct path, which turns but does not fade."""
    if not (path := _turning_by_pilots(evidence) or _turning_by_samples(evidence)):
        return None
    text = f"{path}: a transmitter of the network is off frequency. Try a directional aerial."
    return Cause("transmitter_offset", text)


def _turning_by_pilots(evidence: Evidence) -> str:
    reception = evidence.reception
    snapshot = reception.snapshot or (reception.trials.snapshot() if reception.trials else None)

    def motion(path: Path) -> float:
        return ratio(path.level) * abs(path.change or 0) ** 2

    if not snapshot or not (paths := find_paths(snapshot)):
        return ""
    moving = max(paths, key=motion)
    alone = motion(moving) > 0.8 * sum(map(motion, paths))
    if not (alone and moving.change and abs(moving.change.real) < 0.2 * abs(moving.change.imag)):
        return ""
    if abs(moving.delay) < _ANOTHER_SITE and moving.transmitter == paths[0].transmitter:
        return ""
    return (
        f"The path at {moving.delay * 1e6:+.1f} µs and {figure('{:.0f}', moving.level)} dB is "
        f"{moving.change.imag / (2 * math.pi):+.0f} Hz off the strongest"
    )


def _turning_by_samples(evidence: Evidence) -> str:
    """One that turns too fast for the pilots makes the samples resemble a shifted copy."""
    if not ((trials := evidence.reception.trials) and (mode := evidence.mode)):
        return ""
    spacing = mode.sample_rate / mode.fft
    lag, shift, likeness, purity = trials.shifted_likeness(_ANOTHER_SITE, 0.5 / spacing)
    if likeness < _ECHO_LIKENESS or purity < _ONE_TONE or abs(shift) < FAST_FADING * spacing:
        return ""
    return f"Of two paths {lag * 1e6:.1f} µs apart, the later is {shift:+.0f} Hz off the earlier"


def _noise_within(evidence: Evidence) -> float:
    """What the receiver hears beyond the floor."""
    snr, floors = evidence.typical("snr_db"), [antenna.noise or 0 for antenna in evidence.live]
    return 0 if snr is None else max(0, ratio(-snr) - max(floors, default=0))


def _weakness(evidence: Evidence, need: float) -> _Weighed | None:
    """If the noise outside the channel is enough to explain the loss."""
    noises = [antenna.noise for antenna in evidence.live if antenna.noise]
    snr = evidence.typical("snr_db") if evidence.reception.reached("l1_pre") else None
    floor = len(noises) / sum(1 / noise for noise in noises) if noises else None
    flat = all(antenna.floor_is_flat for antenna in evidence.live)
    if snr is not None and not (floor and flat):
        floor = ratio(-snr)
    if not floor:
        return None
    # Notches raise the need. The margin tells by how much, if the floor is what the receiver hears.
    margin, here = evidence.typical("margin_db"), need
    hears_floor = snr is not None and abs(snr + db(floor)) < 2
    notched = evidence.share("weighted_mer_db") > _NOTCHES * evidence.share("mer_db")
    if hears_floor and notched and evidence.share("excess_noise_db") < 2:
        here = max(need, (snr or 0) - (margin or 0))
    if -db(floor) > here + 1.5:
        return None
    text = (
        f"The SNR is {figure('{:.0f}', snr if snr is not None and hears_floor else -db(floor))} dB"
    )
    if evidence.plp:
        whose = f"PLP {evidence.plp.id}" if len(evidence.reception.plps) > 1 else "this mode"
        text += f" where {whose} needs about {figure('{:.0f}', need)}"
        text += f", and {figure('{:.0f}', here)} with this channel's notches" * (here > need + 2)
    else:
        text += ", too little to read the signalling"
    text += ". Try a better aerial, another gain or a more robust mode."
    return _Weighed(floor, Cause("weak_signal", text))


def _subtler(evidence: Evidence, need: float) -> Iterator[Cause]:
    """The first two read the input again."""
    yield from _distant_echo(evidence)
    yield from _misalignment(evidence)
    yield from _co_channel(evidence, need)


def _distant_echo(evidence: Evidence) -> Iterator[Cause]:
    """One too late for the pilots to resolve still makes the samples resemble themselves."""
    if not ((trials := evidence.reception.trials) and (mode := evidence.mode)):
        return
    lags, likeness = trials.autocorrelation()
    guard, symbol = guard_interval(mode), mode.fft / mode.sample_rate
    likeness = likeness * (lags > guard) * (abs(lags - symbol) > guard)
    if likeness.max(initial=0) > _ECHO_LIKENESS:
        yield Cause(
            "long_echo",
            f"Two paths lie {lags[likeness.argmax()] * 1e6:.0f} µs apart, and the guard interval "
            f"is {guard * 1e6:.0f} µs. Try a directional aerial.",
        )


def _co_channel(evidence: Evidence, need: float) -> Iterator[Cause]:
    """Noise that stops at the channel's edges is another signal."""
    snr, noises = evidence.typical("snr_db"), [antenna.noise for antenna in evidence.live]
    if snr is None or not noises or not all(antenna.floor_is_flat for antenna in evidence.live):
        return
    floor = max(noise or 0 for noise in noises)
    if snr < need + 3 and ratio(-snr) > _ABOVE_FLOOR * floor:
        yield Cause(
            "co_channel",
            f"The channel stands {-db(floor):.0f} dB above the noise beside it, but the SNR within "
            f"is only {figure('{:.0f}', snr)} dB: another signal shares it. "
            "Try a directional aerial.",
        )


def _misalignment(evidence: Evidence) -> Iterator[Cause]:
    """Pilots are the same in every frame, so only the data show that two frames were mixed."""
    trials, mode = evidence.reception.trials, evidence.mode
    if not (trials and mode and len(evidence.live) == 2 and evidence.failed):
        return
    # The receiver finds the right pairing by trial, and loses the first frames meanwhile.
    is_later = evidence.reception.decoded and evidence.spans[0].start > 0
    if is_later and evidence.share("excess_noise_db") < _ABOVE_FLOOR:
        return
    first, second = trials.first_frames()
    if first is not None and second is not None and abs(second - first) > guard_interval(mode):
        yield Cause(
            "antennas_misaligned",
            f"The first super-frame begins at {first:.4f} s on antenna 1, and at {second:.4f} s on "
            "antenna 2. Start the two radios together, or cut the files to the same start.",
        )


def _with_antennas(evidence: Evidence, causes: list[Cause]) -> list[Cause]:
    """Two streams need two antennas that hear differently."""
    antennas, plp = evidence.antennas, evidence.plp
    two_streams = bool(plp and plp.scheme == "mimo")
    if two_streams and evidence.reception.antennas == 1:
        text = "This PLP has two streams, and needs two receive antennas."
        return [Cause("antenna_missing", text)]
    if len(antennas) == 2 and len(evidence.live) == 1:
        dead = 1 + (antennas[0] in evidence.live)
        holds = "constant samples" if antennas[dead - 1].survey.silent else "only noise"
        text = f"Antenna {dead} gives {holds}, while the other has the signal. Check its cable."
        cause = Cause("antenna_dead", text)
        return [cause] if two_streams else [cause, *causes]
    if two_streams and len(antennas) == 2 and (condition := antennas[0].condition(antennas[1])):
        snr, need = evidence.typical("snr_db"), evidence.need
        if condition > _ALIKE and not (snr is not None and need is not None and snr < need):
            text = (
                f"The two antennas hear much the same: the weaker stream is {db(condition):.0f} dB "
                "below the stronger. Space them further apart, or cross their polarisations."
            )
            return [Cause("antennas_alike", text), *(c for c in causes if c.name != "weak_signal")]
    return causes
