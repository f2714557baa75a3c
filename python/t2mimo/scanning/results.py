# SPDX-License-Identifier: GPL-3.0-or-later
"""What a scan finds, and its JSON form. docs/reference/scanning.md defines the keys."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..files import Service
from ..files.frequencies import channel_at
from ..modes import Mode
from ..modes.summary import coding

FORMAT, VERSION = "t2mimo-scan", 1


@dataclass(frozen=True)
class Signal:
    offset: float
    """In Hz above the capture's centre, or above where the radio was tuned."""
    frequency: float | None
    """In Hz, as measured; None if the capture's centre is unknown."""

    @property
    def channel(self) -> str | None:
        """Such as E37."""
        channel = channel_at(self.frequency) if self.frequency else None
        return channel.name if channel else None


@dataclass(frozen=True)
class FoundPlp:
    id: int
    decodes: bool
    margin_db: float | None
    services: list[Service]


@dataclass(frozen=True)
class Multiplex(Signal):
    bandwidth: float
    """In MHz."""
    mode: Mode
    snr_db: float | None
    plps: list[FoundPlp]

    @property
    def margin_db(self) -> float | None:
        """That of the PLP which has least."""
        return min((plp.margin_db for plp in self.plps if plp.margin_db is not None), default=None)


@dataclass(frozen=True)
class OtherSignal(Signal):
    width: float
    """In Hz."""
    has_p1: bool
    """It is DVB-T2 or ours, but its signalling could not be read."""


def as_json(found: Iterable[Signal]) -> dict[str, Any]:
    found = list(found)
    others = [
        _place(one) | {"width": round(one.width), "has_p1": one.has_p1}
        for one in found
        if isinstance(one, OtherSignal)
    ]
    multiplexes = [_multiplex(one) for one in found if isinstance(one, Multiplex)]
    return {"format": FORMAT, "version": VERSION, "multiplexes": multiplexes, "others": others}


def _place(signal: Signal) -> dict[str, Any]:
    frequency = None if signal.frequency is None else round(signal.frequency)
    return {"offset": round(signal.offset), "frequency": frequency, "channel": signal.channel}


def _multiplex(multiplex: Multiplex) -> dict[str, Any]:
    fields = {plp.id: plp for plp in multiplex.mode.plps}
    return _place(multiplex) | {
        "bandwidth": multiplex.bandwidth,
        "mode": multiplex.mode.to_dict(),
        "description": str(multiplex.mode),
        "snr_db": multiplex.snr_db,
        "margin_db": multiplex.margin_db,
        "plps": [
            {
                "id": plp.id,
                "description": coding(fields[plp.id]),
                "decodes": plp.decodes,
                "margin_db": plp.margin_db,
            }
            for plp in multiplex.plps
        ],
        "services": [
            {
                "id": service.id,
                "name": service.name,
                "provider": service.provider,
                "scrambled": service.scrambled,
                "plp": plp.id,
            }
            for plp in multiplex.plps
            for service in plp.services
        ],
    }
