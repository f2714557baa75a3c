# SPDX-License-Identifier: GPL-3.0-or-later
"""Which stage of reception failed, and what to try."""

from fractions import Fraction

from .._native import sample_rate
from .reception import OCCUPANCY, Reception
from .survey import Survey
from .thresholds import needed_cn

_BANDWIDTHS = (1.7, 5, 6, 7, 8, 10)
_USUAL_RATES = [
    1e6 * rate for rate in (2, 2.048, 2.4, 6, 8, 10, 12, 12.5, 16, 20, 25, 30.72, 40, 50)
]
_CARRIER_RANGE = 500e3
_ABSURD_LEVEL = 250
"""dBFS. Integers read as floats come out far above it, and no recorder writes as much."""
_AMPLE = 6
"""dB above the SNR that a mode needs, beyond which noise does not explain a rare loss."""
_TWO_FRAMES = 0.5
"""Seconds that are sure to hold one whole frame."""


def failure(reception: Reception) -> str:
    """Why nothing was decoded."""
    if problem := reception.totals.get("problem"):
        return problem
    if fault := _input_fault(reception):
        return fault
    return {
        "searching": f"no signal found: no P1 symbol in {reception.seconds:.3g} s",
        "p1": "a P1 symbol was found, but the L1-pre signalling after it could not be read",
        "l1_pre": "L1-pre was read, but the L1-post signalling could not be",
        "l1_post": "the signalling was read, but no whole interleaving frame of the PLP came",
        "data": "the signalling was read, but error correction failed",
        "locked": "the frames were decoded, but held no transport stream packets",
    }[reception.stage]


def _input_fault(reception: Reception) -> str:
    if reception.reached("p1") or not reception.surveys:
        return ""
    if not any(len(survey.samples) for survey in reception.surveys):
        return "the input is empty"
    if all(survey.invalid > 0.5 for survey in reception.surveys):
        return "no signal found: the samples are NaN or infinite"
    if all(not survey.silent and survey.level > _ABSURD_LEVEL for survey in reception.surveys):
        return "no signal found: the samples are absurdly large, so the --format must be wrong"
    if all(survey.silent for survey in reception.surveys):
        return "no signal found: the samples are all the same"
    return ""


def advice(reception: Reception) -> list[str]:
    """Sentences on what is amiss and what may help; none if all is well."""
    if _input_fault(reception):
        return []
    hints = []
    if not reception.reached("l1_pre") and reception.surveys:
        hints += _search_hints(reception, reception.surveys[0])
    if not reception.reached("data") and not reception.totals.get("problem"):
        hints += _length_hints(reception)
    if reception.stage in ("p1", "l1_pre") and (snr := reception.typical("snr_db")) is not None:
        hints.append(f"The SNR is {snr:z.0f} dB.")
    if interruption := _interruption_hint(reception):
        hints.append(interruption)
    elif reception.stage == "data" or reception.total("blocks_failed"):
        hints += _decoding_hints(reception)
    if reception.total("effort_cut"):
        hints.append(
            f"The computer fell behind, and {reception.total('effort_cut')} frames were decoded "
            "with less effort. Use --record and decode afterwards."
        )
    if (plp := reception.plp) and plp.payload != "ts" and not reception.totals["packets_good"]:
        hints.append(
            f"PLP {plp.id} carries {plp.payload.upper()}; --baseband-frames writes it out."
        )
    for index, survey in enumerate(reception.surveys, 1):
        where = f" of antenna {index}" if reception.antennas > 1 else ""
        hints += _sample_hints(survey, where)
    return hints


def _sample_hints(survey: Survey, where: str) -> list[str]:
    if survey.invalid:
        return [f"{100 * survey.invalid:.2g} % of the samples{where} are NaN or infinite."]
    if survey.silent:
        return [f"The samples{where} are all the same; check that input."]
    if survey.clipped > 1e-3:
        share = f"{100 * survey.clipped:.2g} %"
        return [f"{share} of the samples{where} are clipped; lower the receiver's gain."]
    return []


def _search_hints(reception: Reception, survey: Survey) -> list[str]:
    described = "--freq and --gain" if reception.from_radio else "tuning, --format and --rate"
    if (band := survey.band()) is None:
        return [
            f"No band stands out from the noise, whose level is {survey.level:.0f} dBFS. "
            f"Check the aerial, {described}."
        ]
    centre, width = band
    hints = []
    if abs(distance := centre - survey.offset) > _CARRIER_RANGE:
        cure = "change --freq" if reception.from_radio else f"try --offset={centre / 1e6:.2f}M"
        side = "above" if distance > 0 else "below"
        hints.append(f"A band lies {abs(distance) / 1e6:.2f} MHz {side} the channel; {cure}.")
    expected = _width(reception.bandwidth)
    if not _matches(width, expected):
        # An assumed rate would change with the bandwidth.
        keep = "" if reception.from_radio else f" --rate {survey.rate / 1e6:.7g}M"
        cures = [
            f"--bandwidth {other:g}{keep}"
            for other in _BANDWIDTHS
            if _matches(width, _width(other))
        ]
        if not reception.from_radio:
            cures.append(_rate_cure(survey.rate * expected / width))
        hints.append(
            f"The band that stands out is {width / 1e6:.2f} MHz wide, where a signal for "
            f"{reception.bandwidth:g} MHz fills {expected / 1e6:.2f}"
            + (f"; try {' or '.join(cures)}." if cures else ".")
        )
    if not hints and reception.seconds >= _TWO_FRAMES:
        hints.append(
            "A band of the right width is there. It may be too weak, or another system such as "
            f"DVB-T. Check the aerial, {described}."
        )
    return hints


def _rate_cure(estimate: float) -> str:
    """The receiver needs the rate far more exactly than a band's width gives it."""
    usual = [*map(sample_rate, _BANDWIDTHS), *_USUAL_RATES]
    rate = min(usual, key=lambda rate: abs(rate / estimate - 1.01))
    if _matches(rate, estimate):
        return f"--rate {rate / 1e6:.7g}M"
    return f"a --rate near {estimate / 1e6:.3g}M"


def _width(bandwidth: float) -> float:
    return OCCUPANCY * sample_rate(bandwidth)


def _matches(measured: float, width: float) -> bool:
    """Extended carriers add 2 %."""
    return 0.97 < measured / width < 1.05


def _length_hints(reception: Reception) -> list[str]:
    needed = _TWO_FRAMES
    if plp := reception.plp:
        frames = plp.ti_frames * plp.frame_interval * plp.frame_units * plp.unit_spacing
        needed = 2 * frames * reception.modes[-1].frame_period
    if reception.seconds >= needed:
        return []
    return [f"The input lasts {reception.seconds:.3g} s; record at least {needed:.2g} s."]


def _interruption_hint(reception: Reception) -> str:
    """For brief losses in a signal that is otherwise well above its need."""
    plp, snr = reception.plp, reception.typical("snr_db")
    hit = [one for one in reception.frames if one.get("blocks_failed") or one.get("packets_lost")]
    if not (plp and snr and hit) or 3 * reception.total("blocks_failed") > reception.total(
        "blocks"
    ):
        return ""
    if 2 * len(hit) > len(reception.frames) or snr < needed_cn(plp, reception.antennas) + _AMPLE:
        return ""
    return (
        f"The signal is good but for brief losses, the first near {hit[0].get('time', 0):.2f} s. "
        "Look for dropped samples, bursts of interference or deep fades."
    )


def _decoding_hints(reception: Reception) -> list[str]:
    plp, snr = reception.plp, reception.typical("snr_db", failed=True)
    if not plp or snr is None:
        return []
    if plp.scheme == "mimo" and reception.antennas == 1:
        return ["This PLP has two streams, and needs two receive antennas."]
    need = needed_cn(plp, reception.antennas)
    comparison = f"The SNR is {snr:z.0f} dB where this mode needs about {need:z.0f}"
    if snr < need + 1:
        hints = [f"{comparison}. Try a better aerial, another gain or a more robust mode."]
    elif plp.scheme == "mimo":
        hints = [
            f"{comparison}, but more if the two antennas hear much the same. "
            "Space them further apart, or cross their polarisations."
        ]
    else:
        hints = [f"{comparison}, but more with strong echoes, interference or dropped samples."]
    mode = reception.modes[-1]
    guard = mode.fft * Fraction(mode.guard) / mode.sample_rate
    if (spread := reception.typical("delay_spread", failed=True) or 0) > 0.9 * guard:
        hints.append(
            f"Echoes span {spread * 1e6:.0f} µs, and the guard interval is {guard * 1e6:.0f} µs. "
            "Try a directional aerial."
        )
    return hints
