# SPDX-License-Identifier: GPL-3.0-or-later
"""Causes that strike at a moment: the signal goes, samples are dropped, or the gain jumps."""

import itertools
import statistics
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .evidence import Cause, Evidence
from .outages import SLACK, Outage, joined
from .reception import Reception, Report
from .summary import listed
from .survey import decibels, running_median

_LEAST_STEP = 4
"""dB within a few rows of samples. Fading is slower, and a row's own level varies by 0.2."""
_STEADY_ROWS = 5
_LEAST_SLIP = 16
"""Samples by which frames must leave their rhythm, beyond the spread of the paths."""
_CLOCK_DOUBT = 2e-5


class Event(NamedTuple):
    cause: str
    start: float
    end: float
    size: float = 0
    """Samples or dB."""


def harmless_drops(reception: Reception) -> list[Cause]:
    return as_causes(list(_slips(reception, Outage(0, reception.seconds))), reception)


def find_events(reception: Reception, outage: Outage) -> list[Event]:
    """Those in an outage, or in the interleaving frame before it."""
    span = Outage(outage.start - reception.interleaving_time, outage.end)
    evidence = Evidence(reception, [span])
    silences = list(_silences(reception, span)) or [
        Event("signal_absent", start, end)
        for start, end in reception.silences.times
        if start < span.end and span.start < end
    ]
    if silences:
        return silences
    return [*_slips(reception, span), *_gain_steps(evidence)]


def _preambles(reception: Reception) -> dict[float, Report]:
    """The frames whose own L1 was read, by their times."""
    return {frame["time"]: frame for frame in reception.frames if frame.get("bridged") is False}


def _silences(reception: Reception, span: Outage) -> Iterator[Event]:
    """When every antenna was empty that has the signal at other times."""
    ends = [0, *(time for outage in reception.outages for time in outage), reception.seconds]
    good = Evidence(reception, list(map(Outage, ends[::2], ends[1::2])))
    during = Evidence(reception, [span])
    if not reception.decoded or not good.live:
        return
    each = [
        joined(now.silences(before, span.end))
        for now, before in zip(during.antennas, good.antennas, strict=True)
        if before.holds_signal
    ]
    preambles, interleaving = _preambles(reception), reception.interleaving_time
    for start, end in each[0]:
        everywhere = all(any(a < end and start < b for a, b in other) for other in each)
        padding = end < SLACK or start > reception.seconds - SLACK
        heard = any(start < time < end - interleaving for time in preambles)
        if everywhere and start < span.end and span.start < end and not (padding or heard):
            yield _silence(reception, start, end)


def _silence(reception: Reception, start: float, end: float) -> Event:
    if any(survey.invalid for survey in reception.surveys):
        return Event("invalid_samples", start, end)
    survey = reception.surveys[0]
    rows = survey.rows[(start < survey.row_times) & (survey.row_times < end)]
    is_filled = reception.lost_seconds and np.count_nonzero(rows) < rows.size / 2
    if is_filled and end - start < reception.lost_seconds + SLACK:
        return Event("dropped_samples", start, end, (end - start) * reception.modes[0].sample_rate)
    return Event("signal_absent", start, end)


def suspected_gaps(reception: Reception, outage: Outage) -> list[Event]:
    """Those that the receiver mended. Other faults can mislead its search, so they prove little."""
    span = Outage(outage.start - reception.interleaving_time, outage.end)
    return [
        Event("dropped_samples", frame["gap_time"], frame["gap_time"], frame["samples_missing"])
        for frame in Evidence(reception, [span]).frames
        if frame.get("samples_missing", 0) > 0
    ]


def _slips(reception: Reception, span: Outage) -> Iterator[Event]:
    """Frames whose preambles come out of step tell what is missing, but for whole frames."""
    if len(reception.modes) != 1 or (mode := reception.modes[0]).fef_length:
        return
    usual_clock = reception.typical("clock_offset") or 0
    spread = (reception.typical("delay_spread") or 0) * mode.sample_rate
    times = sorted(frames := _preambles(reception))

    def slip(start: float, end: float) -> float:
        # The median follows a clock that drifts, and ignores one frame's poor estimate.
        clocks = (frames[time].get("clock_offset", usual_clock) for time in (start, end))
        period = mode.frame_samples * (1 + statistics.median([usual_clock, *clocks]) / 1e6)
        length = (end - start) * mode.sample_rate
        missing, doubt = -length % period, _LEAST_SLIP + _CLOCK_DOUBT * length + spread
        return missing if doubt < missing < period - doubt else 0

    # One frame out of step between two that agree was only misplaced.
    threes = zip(times, times[1:], times[2:], strict=False)
    strays = {
        time for before, time, after in threes if slip(before, time) and not slip(before, after)
    }
    for start, end in itertools.pairwise(time for time in times if time not in strays):
        if start < span.end and span.start < end and (missing := slip(start, end)):
            gaps = [gap.start for gap in suspected_gaps(reception, Outage(start, end))]
            gaps = [time for time in gaps if start <= time <= end] or [start, end]
            yield Event("dropped_samples", min(gaps), max(gaps), missing)


def _gain_steps(evidence: Evidence) -> list[Event]:
    mode, steps = evidence.mode, []
    # The level of other frames in the channel may differ by design.
    if mode and not (mode.fef_length or mode.companion or len(mode.subframes) > 1):
        for survey in (antenna.survey for antenna in evidence.antennas):
            if len(survey.rows) > 4 * _STEADY_ROWS:
                powers = np.median(abs(survey.rows) ** 2, axis=1)
                levels = running_median(decibels(powers), 2 * _STEADY_ROWS + 1)
                jumps = levels[2:] - levels[:-2]
                time = float(survey.row_times[1 + (place := abs(jumps).argmax())])
                steps.append(Event("gain_step", time, time, float(jumps[place])))
    for frame in evidence.frames:
        steps.append(Event("gain_step", frame["time"], frame["time"], frame.get("gain_step_db", 0)))
    (span,) = evidence.spans
    last = min(span.end, evidence.reception.seconds - SLACK)
    inside = (step for step in steps if max(SLACK, span.start - SLACK) <= step.start <= last)
    least = max(_LEAST_STEP, evidence.swing_by_fading)
    return [step for step in inside if abs(step.size) >= least][:1]


def as_causes(events: list[Event], reception: Reception) -> list[Cause]:
    """One for each kind of event, the commonest first."""
    kinds: dict[str, list[Event]] = {}
    for event in dict.fromkeys(events):
        kinds.setdefault(event.cause, []).append(event)
    ranked = sorted(kinds.items(), key=lambda item: -len(item[1]))
    return [Cause(name, _sentence(name, alike, reception)) for name, alike in ranked]


def _sentence(name: str, events: list[Event], reception: Reception) -> str:
    def when(event: Event) -> str:
        if event.end - event.start < 5e-4:
            return f"at {event.start:.3f} s"
        if name == "dropped_samples":
            return f"between {event.start:.3f} and {event.end:.3f} s"
        return f"from {event.start:.3f} to {event.end:.3f} s"

    if name == "gain_step":
        steps = listed([f"by {event.size:+.0f} dB {when(event)}" for event in events])
        return f"The level jumps {steps}. Switch the radio's AGC off, and hold its gain."
    if name == "dropped_samples":
        scale = (
            reception.surveys[0].rate / reception.modes[-1].sample_rate if reception.surveys else 1
        )
        drops = [f"{event.size * scale:.0f} samples are missing {when(event)}" for event in events]
        return f"{listed(drops)}. The radio's link, the computer or the disk did not keep up."
    times = listed([when(event) for event in events])
    if name == "invalid_samples":
        return f"The samples are NaN or infinite {times}."
    return f"The signal is absent {times}: the channel holds nothing above the noise."
