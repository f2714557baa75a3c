# SPDX-License-Identifier: GPL-3.0-or-later
"""A reception as rows of a heading and a line of text."""

from collections.abc import Iterable

from ..files import Service
from ..modes import Mode
from ..modes.summary import coding
from .reception import Reception

Rows = list[tuple[str, str]]

# The report's key, its scale, and how it is shown.
_SIGNAL = (("snr_db", 1, "SNR {:.1f} dB"), ("mer_db", 1, "MER {:.1f} dB"))
_OFFSETS = (
    ("carrier_offset", 1e-3, "carrier {:+z.2f} kHz"),
    ("clock_offset", 1, "clock {:+z.1f} ppm"),
)
_CHANNEL = (("delay_spread", 1e6, "echoes span {:.1f} µs"), ("doppler", 1, "Doppler {:.0f} Hz"))
_DECODER = (
    ("ldpc_iterations", 1, "{:.1f} LDPC iterations"),
    ("ber_before", 1, "bit error rate {:.2g} before"),
    ("ber_after", 1, "{:.2g} after"),
)


def counted(number: float, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def as_text(rows: Rows) -> str:
    return "\n".join(f"{heading:<10} {line}" for heading, line in rows)


def summary(reception: Reception) -> Rows:
    """What rx prints at the end."""
    rows = [("Mode", str(mode)) for mode in reception.modes]
    if reception.modes and len(plps := reception.modes[-1].plps) > 1:
        others = ", ".join(str(plp.id) for plp in plps if plp != reception.plp)
        chosen = f"{reception.plp.id}; the others are" if reception.plp else "there are"
        rows.append(("PLP", f"{chosen} {others}"))
    levels = [survey.level for survey in reception.surveys if not survey.silent]
    level = [f"level {' and '.join(f'{one:z.1f}' for one in levels)} dBFS"] if levels else []
    rows.append(("Signal", ", ".join(_figures(reception, _SIGNAL) + level)))
    if reception.reached("l1_pre"):
        inverted = ["spectrum inverted"] if reception.typical("inverted") else []
        rows.append(("Offsets", ", ".join(_figures(reception, _OFFSETS) + inverted)))
    if reception.reached("data"):
        totals = reception.totals
        good, lost, frames = totals["packets_good"], totals["packets_lost"], totals["frames"]
        rows.append(("Packets", f"{good} good, {lost} lost, in {counted(frames, 'frame')}"))
        if unplaced := totals.get("packets_unplaced"):
            rows.append(
                ("Common", f"{counted(unplaced, 'packet')} found no null packet to replace")
            )
    if reception.reached("data") and reception.cpu_seconds:
        load = reception.cpu_seconds / reception.seconds
        rows.append(
            ("Time", f"{reception.seconds:.2f} s of signal; real time takes {load:.2g} cores")
        )
    return [row for row in rows if row[1]]


def details(reception: Reception, services: Iterable[Service]) -> Rows:
    """What inspect adds to the summary."""
    rows = []
    if reception.reached("l1_post"):
        rows.append(("Channel", ", ".join(_figures(reception, _CHANNEL))))
    if reception.reached("data"):
        blocks = f"{reception.total('blocks_failed')} of {reception.total('blocks')} blocks failed"
        rows.append(("Decoder", ", ".join([blocks, *_figures(reception, _DECODER)])))
    for mode in reception.modes:
        rows += _signalling(mode)
    rows += [service_row(service) for service in services]
    return [row for row in rows if row[1]]


def service_row(service: Service) -> tuple[str, str]:
    provider = f" from {service.provider}" if service.provider else ""
    streams = ", ".join(f"{kind} (PID {pid:#x})" for pid, kind in service.streams.items())
    name = f"{service.name} (ID {service.id})" if service.name else f"ID {service.id}"
    name += provider
    return "Service", f"{name}: {streams}" if streams else name


def _figures(reception: Reception, wanted: Iterable[tuple[str, float, str]]) -> list[str]:
    if not reception.reached("p1"):
        return []
    values = ((reception.typical(key), scale, form) for key, scale, form in wanted)
    return [form.format(value * scale) for value, scale, form in values if value is not None]


def _signalling(mode: Mode) -> Rows:
    identities = f"network {mode.network_id:#06x}, system {mode.system_id:#06x}"
    frequency = f", {mode.frequency / 1e6:.9g} MHz" if mode.frequency else ""
    frames = f"{counted(mode.symbols, 'data symbol')} every {mode.frame_period * 1e3:.1f} ms"
    rows = [
        ("L1", f"version {mode.version}, {identities}, cell {mode.cell_id:#06x}{frequency}"),
        (
            "Frame",
            f"{frames}, {mode.frames} to a superframe, L1 in {mode.l1_constellation.upper()}",
        ),
    ]
    for index, plp in enumerate(mode.plps):
        carries = f"{plp.payload.upper()} at up to {mode.bit_rate(index) / 1e6:.2f} Mbit/s"
        rows.append((f"PLP {plp.id}", f"{plp.type}, {coding(plp)}, {carries}"))
    for warning in mode.warnings:
        rows.append(("Warning", warning))
    return rows
