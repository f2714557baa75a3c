# SPDX-License-Identifier: GPL-3.0-or-later
"""An inspection in words and tables, for the terminal and the page."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ..figures import figure
from .inspection import Document
from .signalling import spelt_out
from .stream_check import FIRST_PRIORITY, SECOND_PRIORITY
from .summary import Rows

_WIDTH, _INDENT = 100, 11
_STANDARD_S1 = (0, 1, 3, 4)


class Section(NamedTuple):
    title: str
    rows: Rows
    table: Sequence[Sequence[str]] = ()
    """The first row holds the headings."""


def sections(document: Document, overview: Rows) -> list[Section]:
    found = [Section("", overview)]
    antennas = document.get("antennas", [])
    for index, antenna in enumerate(antennas, 1):
        title = f"Antenna {index}" if len(antennas) > 1 else "Samples"
        found.append(Section(title, _measurements(antenna, bool(document["modes"]))))
    if echoes := document["summary"].get("echoes"):
        found.append(_echoes(echoes))
    found += [Section("L1", list(_l1(l1))) for l1 in document.get("l1", [])]
    if "stream" in document:
        found.append(Section("Transport stream", *_stream(document["stream"])))
    found += map(_plp, document.get("plps", []))
    return [section for section in found if section.rows or section.table]


def as_text(sections: list[Section]) -> str:
    return "\n\n".join("\n".join(_lines(section)) for section in sections)


def _lines(section: Section) -> Iterator[str]:
    if section.title:
        yield f"{section.title}:"
    for heading, line in section.rows:
        first, *rest = _wrapped(line) if section.title and heading != "Service" else [line]
        yield f"{heading:<{_INDENT - 1}} {first}"
        yield from (" " * _INDENT + part for part in rest)
    widths = [max(map(len, column)) for column in zip(*section.table, strict=True)]
    for cells in section.table:
        yield "  " + "  ".join(map(str.rjust, cells, widths)).rstrip()


def _wrapped(line: str) -> list[str]:
    """After commas only."""
    lines = [""]
    for phrase in re.split("(?<=,) ", line):
        if lines[-1] and _INDENT + len(lines[-1]) + len(phrase) >= _WIDTH:
            lines.append("")
        lines[-1] = f"{lines[-1]} {phrase}".lstrip()
    return lines


def _phrases(values: dict[str, Any], forms: dict[str, str]) -> str:
    """One for each value that is known."""
    known = ((form, values.get(key)) for key, form in forms.items())
    return ", ".join(figure(form, value) for form, value in known if value is not None)


def _measurements(antenna: Document, of_a_signal: bool) -> Rows:
    levels = {"channel_level_db": "{:.1f} dBFS in the channel", "level_db": "{:.1f} in all"}
    rows = [("Level", _phrases(antenna, levels | {"dc_db": "DC at {:.0f} dB"}))]
    if ccdf := antenna.get("ccdf"):
        peaks = [f"PAPR {antenna['papr_db']:.1f} dB"]
        for percent in (1, 0.01):
            steps = zip(ccdf["db"], ccdf["probability"], strict=True)
            rare = [db for db, share in steps if share <= percent / 100]
            peaks += [f"{percent} % exceed {db:.1f} dB" for db in rare[:1]]
        peaks += [f"{100 * antenna['clipped']:.2g} % clipped"] * (antenna["clipped"] > 0)
        rows.append(("Peaks", ", ".join(peaks)))
    errors = {
        "amplitude_imbalance": "amplitude imbalance {:+.1f} %",
        "quadrature_error": "quadrature error {:+.1f}°",
        "carrier_suppression_db": "carrier suppression {:.1f} dB",
    }
    if antenna.get("carrier_suppression_db") is None:
        errors["carrier_suppression_limit_db"] = "carrier suppression over {:.0f} dB"
    rows.append(("I/Q", _phrases(antenna, errors)))
    if of_a_signal and antenna:
        sides = {"lower": "lower {:.1f} dB", "upper": "upper {:.1f} dB"}
        rows.append(("Shoulders", _phrases(antenna["shoulders_db"], sides)))
        if mask := antenna["mask"]:
            margins = {
                "non_critical_margin_db": "margin {:+.1f} dB to the non-critical mask",
                "critical_margin_db": "{:+.1f} to the critical",
            }
            rows.append(
                ("Mask", f"{_phrases(mask, margins)}, out to {mask['reach'] / 1e6:.2f} MHz")
            )
    return [row for row in rows if row[1]]


def _echoes(echoes: list[Document]) -> Section:
    table = [["µs", "km", "dB", "Hz", "TX"]]
    for echo in echoes:
        shift = echo["frequency_offset"]
        table.append(
            [
                figure("{:.2f}", echo["delay"] * 1e6),
                figure("{:.2f}", echo["distance"] / 1e3),
                figure("{:.1f}", echo["level_db"]),
                "" if shift is None else figure("{:+.1f}", shift),
                str(echo["transmitter"]),
            ]
        )
    several = any(echo["transmitter"] > 1 for echo in echoes)
    return Section("Echoes", [], [cells[: 4 + several] for cells in table])


def _l1(l1: Document) -> Iterator[tuple[str, str]]:
    extended = l1["pre"]["S1"] not in _STANDARD_S1
    headings = {"pre": "L1-pre", "configurable": "Config", "dynamic": "Dynamic"}
    for part, fields in l1.items():
        heading = headings.get(part, "Next" if part == "dynamic_next" else "Extension")
        if line := spelt_out(fields, extended):
            yield heading, line
        for loop in (value for value in fields.values() if isinstance(value, list)):
            yield from (("" if line else heading, spelt_out(entry, extended)) for entry in loop)


def _plp(plp: Document) -> Section:
    carries = f"{plp['payload'].upper()} at up to {_rate(plp['bit_rate'])}"
    rows = [("Coding", f"{plp['type']}, {plp['coding']}, {carries}")]
    if precoding := plp.get("precoding"):
        rows += _precoding(precoding)
    quality = {"mer_db": "MER {:.1f} dB", "margin_db": "margin {:+.1f} dB"}
    counts = {"packets_good": "{} packets good", "packets_lost": "{} lost"}
    blocks = {"blocks": "{} FEC blocks", "blocks_failed": "{} failed"}
    rows.append(("Reception", _phrases(plp, quality | counts | blocks)))
    rows.append(("BB header", spelt_out(plp.get("baseband_header") or {})))
    stream_rows, table = _stream(plp["stream"]) if "stream" in plp else ([], [])
    return Section(f"PLP {plp['id']}", [row for row in rows + stream_rows if row[1]], table)


def _precoding(fields: Document) -> Rows:
    def numbers(values: Sequence[float]) -> str:
        return ", ".join(f"{value:.6g}" for value in values)

    name = fields["precoder"]
    steps = [f"{name.upper()}({fields['alpha']:.7g})" if name in ("a", "b") else name]
    steps += [f"[{numbers(fields['precoder_matrix'])}]"] * (name == "matrix")
    steps += ["after an exchange of Q"] * fields["q_exchange"]
    if fields["iq_swap"]:
        when = "phase change" if fields["swap_after_phase"] else "precoder"
        steps.append(f"with the I/Q swap [{numbers(fields['iq_swap'])}] after the {when}")
    schedule = fields["phase_schedule"]
    phases = [f"table of {numbers(fields['phase_table'])}°" if schedule == "table" else schedule]
    if schedule != "none":
        phases += [f"period {len(fields['matrices'])}", f"counted by {fields['phase_index']}"]
    phases += [f"step {fields['grid_step']}"] * (fields["phase_index"] == "grid")
    phases += [f"offset {fields['phase_offset']:g}°"] * bool(fields["phase_offset"])
    phases += ["before the precoder"] * fields["phase_before"]
    if fields["first_phase_table"]:
        phases.append(f"first antenna {numbers(fields['first_phase_table'])}°")
    return [("Precoder", " ".join(steps)), ("Phase", f"schedule {', '.join(phases)}")]


def _rate(bits: float | None) -> str:
    if bits is None:
        return ""
    return f"{bits / 1e6:.2f} Mbit/s" if bits >= 1e6 else f"{bits / 1e3:.1f} kbit/s"


def _stream(stream: Document) -> tuple[Rows, list[list[str]]]:
    size = _phrases(stream, {"packets": "{} packets", "seconds": "{:.2f} s"})
    accuracy = stream["pcr_accuracy"]
    timing = "" if accuracy is None else f"PCRs within {accuracy * 1e9:.0f} ns"
    rows = [("Stream", ", ".join(filter(None, [size, _rate(stream["bit_rate"]), timing])))]
    for heading, names in ("Priority 1", FIRST_PRIORITY), ("Priority 2", SECOND_PRIORITY):
        errors = [f"{count} {name}" for name in names if (count := stream["errors"][name])]
        unknown = ", ".join(name for name in names if stream["errors"][name] is None)
        line = ", ".join(errors) or "no errors"
        rows.append((heading, f"{line}; not measurable: {unknown}" if unknown else line))
    contents = {one["pid"]: one["content"] for one in stream["pids"]}
    for one in stream["services"]:
        name = f"{one['name']} (ID {one['id']})" if one["name"] else f"ID {one['id']}"
        name += f" from {one['provider']}" * bool(one["provider"])
        name = ", ".join(
            filter(None, [name, "scrambled" * one["scrambled"], _rate(one["bit_rate"])])
        )
        streams = ", ".join(f"{contents[pid]} (PID {pid:#x})" for pid in one["pids"])
        rows.append(("Service", f"{name}: {streams}" if streams else name))
    table = [["PID", "Content", "Packets", "Bit rate", "CC errors"]]
    for one in stream["pids"]:
        content = one["content"] + ", scrambled" * one["scrambled"]
        counts = str(one["packets"]), _rate(one["bit_rate"]), str(one["continuity_errors"])
        table.append([f"{one['pid']:#x}", content, *counts])
    return rows, table
