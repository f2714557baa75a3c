# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio options that tx, rx and doctor share."""

import argparse
from typing import Any

from ..files.frequencies import named_channel, parse_frequency
from ..files.units import parse_hertz
from ..radios.blocks import DEFAULT_BACKOFF, Signal, radio_sink, radio_source
from ..radios.gains import AUTO
from ..radios.names import FORMS
from ..radios.planning import WIRE_BYTES
from .console import say
from .single_values import StoreOnce

_SETTINGS = (
    "gain",
    "antenna",
    "clock_source",
    "lo_offset",
    "wire",
    "stream_args",
    "queue",
)


class _Frequency(StoreOnce):
    """Stores Hz as `freq`, and as `tv_channel` the channel if one was named."""

    def __call__(
        self, parser: Any, arguments: argparse.Namespace, text: Any, option: str | None = None
    ) -> None:
        super().__call__(parser, arguments, parse_frequency(text))
        arguments.tv_channel = named_channel(text) or arguments.tv_channel


def add_radio_choice(parser: argparse._ActionsContainer) -> None:
    """--radio, --freq and --wire alone, as doctor needs them."""
    parser.add_argument("--radio", action="append", help=f"{FORMS}; twice for two devices")
    meaning = "the centre of the channel, such as 602M, or its number, such as E37"
    parser.add_argument("--freq", metavar="HZ", action=_Frequency, help=meaning)
    parser.add_argument("--wire", choices=WIRE_BYTES, help="the format on the radio's cable")
    parser.set_defaults(tv_channel=None)


def add_radio_options(parser: argparse.ArgumentParser, transmit: bool) -> None:
    group = parser.add_argument_group("radio")
    add_radio_choice(group)
    default = "the lowest" if transmit else "auto"
    meaning = (
        f"or stages, such as {'VGA=20,AMP=0' if transmit else 'LNA=32,VGA=8'} (default: {default})"
    )
    group.add_argument("--gain", action="append", metavar="DB", help=meaning)
    group.add_argument("--antenna", metavar="PORT", help="the radio's connector, such as TX/RX")
    group.add_argument("--clock-source", metavar="NAME", help="such as external or gpsdo")
    group.add_argument("--lo-offset", metavar="HZ", help="tune this far above the channel")
    meaning = "for the driver's stream"
    group.add_argument("--stream-args", action="append", metavar="KEY=VALUE,...", help=meaning)
    meaning = "of signal that may wait beside the radio (default: about 0.5)"
    group.add_argument("--queue", type=float, metavar="SECONDS", help=meaning)
    if transmit:
        meaning = (
            f"mean power below full scale, in a file too (default: {DEFAULT_BACKOFF:g}; cf32: 0)"
        )
        group.add_argument("--backoff", type=float, metavar="DB", help=meaning)
    else:
        meaning = "how many to receive on (default: one for each --radio)"
        group.add_argument("--antennas", type=int, choices=(1, 2), help=meaning)


def uses_radio(arguments: argparse.Namespace) -> bool:
    """Raises ValueError for a radio's setting without a radio. Files may use --freq too."""
    for name in (*_SETTINGS, "antennas"):
        if not arguments.radio and getattr(arguments, name, None) is not None:
            raise ValueError(f"--{name.replace('_', '-')} needs --radio")
    return bool(arguments.radio)


def _keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    if arguments.freq is None:
        raise ValueError("--radio needs --freq, the centre of the channel, such as 602M")
    given = {name: getattr(arguments, name, None) for name in _SETTINGS}
    keywords = {name: value for name, value in given.items() if value is not None}
    for name in {"gain", "stream_args"} & set(keywords):
        keywords[name] = ",".join(keywords[name])
    if "lo_offset" in keywords:
        keywords["lo_offset"] = parse_hertz(keywords["lo_offset"])
    return {"radio": arguments.radio, "frequency": parse_hertz(arguments.freq), **keywords}


def open_sink(arguments: argparse.Namespace, mode: Signal) -> radio_sink:
    backoff, shaped = (getattr(arguments, name, None) for name in ("backoff", "filter"))
    backoff = DEFAULT_BACKOFF if backoff is None else backoff
    sink = radio_sink(mode, backoff=backoff, filter=shaped is not False, **_keywords(arguments))
    say(*sink.notes)
    return sink


def open_source(
    arguments: argparse.Namespace,
    mode_or_bandwidth: Signal | float,
    raw: bool = False,
    afc: bool = False,
) -> radio_source:
    antennas = arguments.antennas or len(arguments.radio)
    keywords = {"gain": AUTO} | _keywords(arguments)
    source = radio_source(mode_or_bandwidth, antennas=antennas, raw=raw, afc=afc, **keywords)
    say(*source.notes)
    return source


def radio_warnings(radio: radio_sink | radio_source) -> list[str]:
    """What the user should be told at the end of a run."""
    slow = "the computer or its link to the radio did not keep up"
    if isinstance(radio, radio_source):
        lost = f" ({radio.lost_seconds():.3f} s)" * bool(radio.lost_seconds())
        return [f"overflows: {radio.overflows()}{lost}; {slow}"] if radio.overflows() else []
    warnings = []
    if radio.underflows():
        warnings.append(f"underflows: {radio.underflows()}; {slow}")
    if radio.clipped() > 1e-4:
        warnings.append(f"{radio.clipped():.2%} of the signal was clipped; raise --backoff")
    if radio.seconds() < 1:
        warnings.append(f"only {radio.seconds():.2f} s were sent, too little for most receivers")
    return warnings
