# SPDX-License-Identifier: GPL-3.0-or-later
"""All that inspect finds, as the one object of --json. docs/reference/analyser.md defines it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._native import T2miExtractor, signal_geometry
from ..modes import Mode
from ..modes.summary import coding
from .diagnosis import failure, verdict
from .json_report import run_summary
from .measurements import Measurements
from .reception import Reception
from .signalling import read_baseband_header, read_l1
from .stream_check import FIRST_PRIORITY, SECOND_PRIORITY, StreamCheck
from .summary import counted

FORMAT, VERSION = "t2mimo-inspection", 1
Document = dict[str, Any]

_PRECODING = (
    "precoder alpha precoder_matrix q_exchange iq_swap swap_after_phase phase_schedule "
    "phase_period phase_offset phase_table first_phase_table phase_before phase_index grid_step"
).split()
_FEED_SEARCH = 1 << 24
"""Bytes within which a T2-MI feed must show: two seconds at its highest rate."""


@dataclass
class Inspection:
    """Of a signal, with what the plots need beside the document."""

    document: Document
    reception: Reception
    measurements: list[Measurements]


def inspect_signal(
    name: str,
    reception: Reception,
    checks: dict[int, StreamCheck],
    l1: Iterable[tuple[bytes, bytes]],
) -> Inspection:
    """`checks` have read the stream of each PLP."""
    mode = reception.modes[-1] if reception.modes else None
    offset = (reception.typical("carrier_offset") or 0) if mode else 0
    measurements = [
        Measurements(one, reception.bandwidth, mode, offset) for one in reception.surveys
    ]
    plps, totals = _plps(reception.modes), reception.totals
    headers = {one.get("plp"): one.get("last_header") for one in totals.get("plps", [totals])}
    for plp in plps:
        plp |= reception.plp_summary(plp["id"])
        if header := headers.get(plp["id"]):
            plp["baseband_header"] = read_baseband_header(bytes.fromhex(header))
        if plp.get("packets_good") and (check := checks.get(plp["id"])):
            plp["stream"] = check.result(reception.seconds)
    reason = "" if reception.decoded else failure(reception)
    document = _document("signal", name, verdict(reception), run_summary(reception, reason))
    document |= {
        "antennas": [one.as_dict() for one in measurements],
        "modes": [mode.to_dict() for mode in reception.modes],
        "l1": [read_l1(*bits) for bits in l1],
        "plps": plps,
    }
    return Inspection(document, reception, measurements)


def inspect_stream(name: str, pieces: Iterable[bytes]) -> tuple[Document, list[Mode]]:
    """Of a transport stream, and of the T2-MI feed in it if there is one."""
    outer, feed, read = StreamCheck(), T2miExtractor(), 0
    inner: dict[int, StreamCheck] = {}

    def take(streams: dict[int, bytes]) -> None:
        for id, packets in streams.items():
            inner.setdefault(id, StreamCheck()).feed(packets)

    for piece in pieces:
        outer.feed(piece)
        if feed.summary()["pid"] is not None or (read := read + len(piece)) < _FEED_SEARCH:
            take(feed.push(piece))
    take(feed.end())
    stream, modes, summary = outer.result(), feed.modes(), feed.summary()
    if not stream["packets"]:
        raise ValueError(f"{name}: it holds no transport stream packets")
    if summary["pid"] is None:
        return _document("transport_stream", name, _stream_verdict(stream), {}) | {
            "stream": stream
        }, []

    plps, seconds = (
        _plps(modes),
        summary["frames"] * modes[0].frame_period if len(modes) == 1 else None,
    )
    for plp in plps:
        plp["baseband_header"] = read_baseband_header(bytes.fromhex(feed.last_header(plp["id"])))
        if plp["id"] in inner and (result := inner[plp["id"]].result(seconds))["packets"]:
            plp["stream"] = result
    document = _document("t2mi", name, _feed_verdict(summary), summary) | {
        "stream": stream,
        "modes": [mode.to_dict() for mode in modes],
        "l1": [read_l1(*bits) for bits in feed.l1()],
        "plps": plps,
    }
    return document, modes


def mode_settings(mode: Mode, document: Document) -> Document:
    """Those of a mode file. L1 does not tell of ISSY or null deletion, but baseband headers do."""
    settings = mode.to_dict()
    headers = {plp["id"]: plp.get("baseband_header") or {} for plp in document["plps"]}
    for plp in settings["plp"]:
        header = headers.get(plp["id"], {})
        plp.pop("issy", None)  # The default has it wherever the standard demands it.
        plp |= {"issy": "long"} if header.get("ISSYI") else {}
        plp |= {"high_efficiency": bool(header["MODE"])} if header else {}
        plp |= {"null_deletion": True} if header.get("NPD") else {}
    return settings


def _document(kind: str, name: str, verdict: str, summary: Document) -> Document:
    start = {"format": FORMAT, "version": VERSION, "kind": kind}
    return start | {"input": name, "verdict": verdict, "summary": summary}


def error_counts(stream: Document) -> tuple[int, int]:
    """Of the first priority and of the second."""
    errors = stream["errors"]
    first, second = (
        sum(errors[name] or 0 for name in names) for names in (FIRST_PRIORITY, SECOND_PRIORITY)
    )
    return first, second


def _stream_verdict(stream: Document) -> str:
    first, second = error_counts(stream)
    if not first + second:
        return "It is a transport stream, and no error of the first or second priority was found."
    errors = f"{counted(first, 'error')} of the first priority and {second} of the second"
    return f"It is a transport stream with {errors}."


def _feed_verdict(summary: Document) -> str:
    if not summary["frames"]:
        return f"It is a T2-MI feed, but gives no frame: {summary['problem']}."
    whole = f"It is a T2-MI feed of {counted(summary['frames'], 'frame')}"
    if not (summary["dropped_frames"] or summary["crc_errors"] or summary["gaps"]):
        return f"{whole}, without loss."
    faults = f"{counted(summary['crc_errors'], 'CRC error')} and {counted(summary['gaps'], 'gap')}"
    return f"{whole}, and {summary['dropped_frames']} more lost; it has {faults}."


def _plps(modes: list[Mode]) -> list[Document]:
    """Each as the last mode that has it describes it."""
    found = {}
    for mode in modes:
        for index, plp in enumerate(mode.plps):
            found[plp.id] = {
                "id": plp.id,
                "type": plp.type,
                "payload": plp.payload,
                "coding": coding(plp),
                "bit_rate": mode.bit_rate(index),
            }
            if plp.scheme in ("mimo", "diversity"):
                found[plp.id]["precoding"] = _precoding(mode, index)
    return list(found.values())


def _precoding(mode: Mode, index: int) -> Document:
    """The mode's fields, and the phases that they come to."""
    fields = {name: getattr(mode.plps[index], name) for name in _PRECODING}
    # [phase index, input, output], where the inputs and outputs are I1, Q1, I2 and Q2.
    matrices = np.array(signal_geometry(mode, index)["precoders"])
    return fields | {"matrices": matrices.transpose(0, 2, 1).round(6).tolist()}
