# SPDX-License-Identifier: GPL-3.0-or-later
"""A reception as rows of a heading and a line of text."""

from collections.abc import Iterable

from ..figures import figure
from ..files import Service
from .reception import QUALITY, Reception

Rows = list[tuple[str, str]]
_MOST_LISTED = 4

# The report's key, its scale, and how it is shown.
_SIGNAL = (
    ("snr_db", 1, "SNR {:.1f} dB"),
    ("mer_db", 1, "MER {:.1f} dB"),
    ("margin_db", 1, "margin {:+.1f} dB"),
)
_OFFSETS = (
    ("carrier_offset", 1e-3, "carrier {:+.2f} kHz"),
    ("clock_offset", 1, "clock {:+.1f} ppm"),
)
_CHANNEL = (
    ("delay_spread", 1e6, "echoes span {:.1f} µs"),
    ("doppler", 1, "Doppler {:.0f} Hz"),
    ("phase_noise", 1, "phase noise {:.1f}°"),
)
_DECODER = (
    ("ldpc_iterations", 1, "{:.1f} LDPC iterations"),
    ("ber_before", 1, "bit error rate {:.2g} before"),
    ("ber_after", 1, "{:.2g} after"),
)


def counted(number: float, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def listed(items: list[str]) -> str:
    """The first few, as in a sentence."""
    if len(items) > _MOST_LISTED + 1:
        items = [*items[:_MOST_LISTED], f"{len(items) - _MOST_LISTED} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def as_text(rows: Rows) -> str:
    return "\n".join(f"{heading:<10} {line}" for heading, line in rows)


def summary(reception: Reception) -> Rows:
    """What rx prints at the end."""
    rows = [("Mode", str(mode)) for mode in reception.modes]
    warnings = dict.fromkeys(warning for mode in reception.modes for warning in mode.warnings)
    rows += [("Warning", warning) for warning in warnings]
    if reception.modes and len(plps := reception.modes[-1].plps) > 1:
        rows.append(
            ("PLP", _plp_choice([plp.id for plp in reception.plps], [plp.id for plp in plps]))
        )
    levels = [survey.level for survey in reception.surveys if not survey.silent]
    level = (
        [f"level {' and '.join(figure('{:.1f}', one) for one in levels)} dBFS"] if levels else []
    )
    rows.append(("Signal", ", ".join(_figures(reception, _SIGNAL) + level)))
    if reception.reached("l1_pre"):
        inverted = ["spectrum inverted"] if reception.typical("inverted") else []
        rows.append(("Offsets", ", ".join(_figures(reception, _OFFSETS) + inverted)))
    if reception.reached("data"):
        totals = reception.totals
        good, lost, frames = totals["packets_good"], totals["packets_lost"], totals["frames"]
        rows.append(("Packets", f"{good} good, {lost} lost, in {counted(frames, 'frame')}"))
        if reception.decoded and (breaks := reception.breaks):
            rows.append(
                ("Outages", listed([f"{start:.2f} to {end:.2f} s" for start, end in breaks]))
            )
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


def _plp_choice(received: list[int], every: list[int]) -> str:
    chosen = ", ".join(map(str, received))
    if not (others := ", ".join(str(id) for id in every if id not in received)):
        return chosen
    return f"{chosen}; the others are {others}" if chosen else f"there are {others}"


def details(reception: Reception) -> Rows:
    """What inspect adds to the summary."""
    rows = []
    if reception.reached("l1_post"):
        rows.append(("Channel", ", ".join(_figures(reception, _CHANNEL))))
    if reception.reached("data"):
        blocks = f"{reception.total('blocks_failed')} of {reception.total('blocks')} blocks failed"
        rows.append(("Decoder", ", ".join([blocks, *_figures(reception, _DECODER)])))
    for mode in reception.modes:
        frames = f"{counted(mode.symbols, 'data symbol')} every {mode.frame_period * 1e3:.1f} ms"
        rows.append(("Frame", f"{frames}, {mode.frames} to a superframe"))
    return [row for row in rows if row[1]]


def service_row(service: Service) -> tuple[str, str]:
    provider = f" from {service.provider}" if service.provider else ""
    streams = ", ".join(f"{kind} (PID {pid:#x})" for pid, kind in service.streams.items())
    name = f"{service.name} (ID {service.id})" if service.name else f"ID {service.id}"
    name += provider
    return "Service", f"{name}: {streams}" if streams else name


def _figure(reception: Reception, key: str) -> float | None:
    return reception.quality()[key] if key in QUALITY else reception.typical(key)


def _figures(reception: Reception, wanted: Iterable[tuple[str, float, str]]) -> list[str]:
    if not reception.reached("p1"):
        return []
    values = ((_figure(reception, key), scale, form) for key, scale, form in wanted)
    return [figure(form, value * scale) for value, scale, form in values if value is not None]
