# SPDX-License-Identifier: GPL-3.0-or-later
"""Why packets were lost or reception failed. docs/reference/diagnosis.md gives each measurement."""

from .._native import sample_rate
from .events import Event, as_causes, find_events, suspected_gaps
from .evidence import Cause, Evidence, db, ratio
from .impairments import find_impairments
from .outages import Outage
from .reception import Reception
from .survey import OCCUPANCY
from .trials import CARRIER_RANGE, HEAD

_MOST_OUTAGES = 20
_CLEAR = ratio(-6)
"""With less noise than this, the P1 of a DVB-T2 signal cannot be missed."""
_UNKNOWN = Cause("unknown", "Nothing that was measured explains it.")


def find_causes(reception: Reception) -> list[Cause]:
    """The likeliest first; none if the whole input decoded."""
    if reception.whole:
        return []
    if not reception.decoded and reception.totals.get("problem"):
        return [Cause("unsupported", "")]
    causes = _wrong_description(reception) or (
        _with_signalling(reception) if reception.reached("l1_pre") else _without(reception)
    )
    if reception.total("effort_cut"):
        text = (
            f"The computer fell behind, and {reception.total('effort_cut')} frames were decoded "
            "with less effort. Use --record and decode afterwards."
        )
        causes.append(Cause("computer_too_slow", text))
    return causes or [_UNKNOWN]


def _wrong_description(reception: Reception) -> list[Cause]:
    clock = (reception.typical("clock_offset") or 0) if reception.reached("l1_pre") else None
    if not reception.trials or not (cure := reception.trials.cure(clock)):
        return []
    outcome = "decodes" if cure.decodes else "gives its signalling"
    text = f"With {cure.options} the start of this input {outcome}."
    return [Cause(name, "" if index else text) for index, name in enumerate(cure.causes)]


def _with_signalling(reception: Reception) -> list[Cause]:
    if not reception.decoded and not reception.total("blocks") and (short := too_short(reception)):
        return [Cause("too_short", short)]
    outages = reception.outages or [Outage(0, reception.seconds)]
    events: list[Event] = []
    unexplained = []
    for outage in sorted(sorted(outages, key=lambda one: one.start - one.end)[:_MOST_OUTAGES]):
        events += (found := find_events(reception, outage))
        # An event spoils its interleaving frame, and the receiver may need another to recover.
        reach = sum(event.end - event.start + 3 * reception.interleaving_time for event in found)
        if reach < outage.end - outage.start or not found:
            unexplained.append(outage)
    brief = as_causes(events, reception)
    gaps = [gap for outage in unexplained for gap in suspected_gaps(reception, outage)]
    if gaps and not events and reception.decoded:
        # A gap spoils the measurements of its own frame, so all frames must show another fault.
        throughout = Evidence(reception, [Outage(0, reception.seconds)], prefer_failed=False)
        return find_impairments(throughout) or as_causes(gaps, reception)
    lasting = find_impairments(Evidence(reception, unexplained)) if unexplained else []
    # What lasts is the cause if nothing decodes, and else may follow from the event.
    return brief + lasting if reception.decoded else lasting + brief


def _without(reception: Reception) -> list[Cause]:
    """Not even L1-pre was read."""
    surveys, evidence = reception.surveys, Evidence(reception, [Outage(0, reception.seconds)])
    if not surveys:
        return []
    if all(survey.invalid > 0.5 for survey in surveys):
        return [Cause("invalid_samples", "")]
    if all(survey.silent or survey.absurd for survey in surveys):
        return [Cause("signal_absent" if surveys[0].silent else "wrong_format", "")]
    if misplaced := _misplaced(reception):
        return misplaced
    if not evidence.live and not reception.reached("p1"):
        described = "--freq and --gain" if reception.from_radio else "the tuning"
        text = (
            f"No band stands out from the noise in the channel; the level is "
            f"{surveys[0].level:.0f} dBFS. Check the aerial and {described}."
        )
        return [Cause("signal_absent", text)]
    causes = find_impairments(evidence)
    noise = min((antenna.noise or 1 for antenna in evidence.live), default=1)
    if not causes and (short := too_short(reception)):
        return [Cause("too_short", short)]
    if not causes and noise < _CLEAR and not reception.reached("p1"):
        text = (
            f"The channel stands {-db(noise):.0f} dB above the noise, but has no P1 symbol. It "
            "holds another system, such as DVB-T."
        )
        return [Cause("not_dvb_t2", text)]
    return causes


def _misplaced(reception: Reception) -> list[Cause]:
    """A band of the signal's width that lies partly in the channel, where no trial could reach."""
    survey, own_rate = reception.surveys[0], sample_rate(reception.bandwidth)
    centre, width = survey.band() or (survey.offset, 0)
    distance, expected = centre - survey.offset, OCCUPANCY * own_rate
    if abs(centre) + width / 2 > 0.495 * survey.rate and expected / 2 < width < expected:
        distance += (expected - width) / 2 * (1 if centre > 0 else -1)  # The capture cuts it off.
    elif not 0.97 < width / expected < 1.05:
        return []
    if not CARRIER_RANGE * own_rate / sample_rate(8) < abs(distance) < 0.8 * expected:
        return []
    side = "above" if distance > 0 else "below"
    text = f"A band lies {abs(distance) / 1e6:.2f} MHz {side} the channel; tune the radio to it."
    return [Cause("off_centre", text)]


def too_short(reception: Reception) -> str:
    """A sentence, if the input may not hold a whole interleaving frame."""
    needed = 2 * reception.interleaving_time if reception.modes else HEAD - 0.05
    if reception.seconds >= needed:
        return ""
    return f"The input lasts {reception.seconds:.3g} s; record at least {needed:.2g} s."
