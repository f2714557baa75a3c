# SPDX-License-Identifier: GPL-3.0-or-later
"""--bandwidth auto: a look at the input before the receiver is made."""

import argparse
from collections.abc import Iterable

import numpy as np
from gnuradio import blocks, gr

from .._native import excerpt_sink, sample_rate
from ..bandwidth import find_bandwidth
from . import radio_options
from .console import say
from .running import head, new_flowgraph, run_flowgraph

AUTO = "auto"

_VIEWS = (8, 2, 10, 5)
"""The widths in MHz at which a radio is opened, in turn. Each shows narrower signals too, but a
radio may refuse it or lose samples."""
_SETTLING, _LOOK = 1.0, 1.0
"""Seconds for the gain, and then for the search."""
_NOT_FOUND = "--bandwidth auto found no DVB-T2 signal {}; give the bandwidth, to learn more"


def bandwidth_or_auto(text: str) -> float | str:
    try:
        return AUTO if text.strip().lower() == AUTO else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither a number of MHz nor auto") from None


def _search(views: Iterable[tuple[np.ndarray, float, float]]) -> float | None:
    found = next(filter(None, (find_bandwidth(*view) for view in views)), None)
    if found:
        say(f"found a bandwidth of {found.bandwidth:g} MHz")
    return found.bandwidth if found else None


def of_captures(views: Iterable[tuple[np.ndarray, float, float]]) -> float:
    """In MHz, from each antenna's first samples, their rate and the signal's offset."""
    if bandwidth := _search(views):
        return bandwidth
    raise ValueError(_NOT_FOUND.format("in the first second"))


def of_radio(arguments: argparse.Namespace) -> float:
    refusals = []
    for width in _VIEWS:
        try:
            samples = _listen(arguments, width)
        except ValueError as refusal:
            refusals.append(str(refusal))
            continue
        if bandwidth := _search([(samples, sample_rate(width), 0)]):
            return bandwidth
    raise ValueError(refusals[0] if len(refusals) == len(_VIEWS) else _NOT_FOUND.format("on air"))


def _listen(arguments: argparse.Namespace, width: float) -> np.ndarray:
    graph, size = new_flowgraph(), gr.sizeof_gr_complex
    radio = radio_options.open_source(arguments, width)
    skipped, count = (round(seconds * sample_rate(width)) for seconds in (_SETTLING, _LOOK))
    sinks = [excerpt_sink(size, count, 1) for _ in range(radio.output_signature().max_streams())]
    for port, sink in enumerate(sinks):
        graph.connect((radio, port), blocks.skiphead(size, skipped), head(size, count), sink)
    if run_flowgraph(graph, [radio], lambda: None):
        raise KeyboardInterrupt
    if radio.error():
        raise OSError(radio.error())
    return np.array([np.frombuffer(sink.data(), np.complex64) for sink in sinks])
