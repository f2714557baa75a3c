# SPDX-License-Identifier: GPL-3.0-or-later
"""t2mimo scan: the multiplexes and services in a wide capture, or across a band."""

import argparse
import contextlib
import itertools
import json
import re
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from .._native import sample_rate
from ..figures import figure
from ..files import open_output, write_output
from ..files.frequencies import BANDS, CHANNELS, TvChannel, named_channel, parse_frequency
from ..files.paths import is_stdout, title
from ..modes.summary import coding
from ..reports.summary import Rows, as_text, counted, service_row
from ..scanning import Multiplex, OtherSignal, as_channel_list, as_json, scan_radio
from ..scanning.capture_scan import CaptureScan
from ..scanning.listening import SECONDS
from ..scanning.results import Signal
from . import radio_options
from .console import say, show_progress
from .option_types import duration, hertz
from .running import new_flowgraph

_CAPTURE_OPTIONS = ("rate", "format", "channels", "centre")
_MOST_CHANNELS = 2000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="*", metavar="IN", help="a capture for each antenna, or one for both")
    add("--json", action="store_true", help="print JSON instead of text")
    meaning = "write a dvbv5 channel list, or JSON if the name ends in .json"
    add("-o", "--output", action="append", default=[], metavar="FILE", help=meaning)
    meaning = "try only this one; may be repeated (default: any, or with a radio the channel's)"
    add("--bandwidth", action="append", default=[], type=float, metavar="MHZ", help=meaning)
    meaning = f"the longest wait for the services' names (default: {SECONDS:g})"
    add("--seconds", type=duration, default=SECONDS, help=meaning)
    meaning = "for a radio: uhf (the default), vhf, E21-E48 or 470M-494M; may be repeated"
    add("--band", action="append", default=[], help=meaning)
    add = parser.add_argument_group("captures", "These override metadata and names.").add_argument
    add("--rate", type=hertz, metavar="HZ", help="samples per second, such as 40M")
    add("--format", help="such as cf32, cs16 or cs8")
    add("--channels", type=int, choices=(1, 2), help="antennas that alternate in one file")
    add("--centre", type=hertz, metavar="HZ", help="where the recorder was tuned")
    radio_options.add_radio_options(parser, transmit=False)


def run(arguments: argparse.Namespace) -> int:
    if radio_options.uses_radio(arguments) == bool(arguments.inputs):
        raise ValueError("name a capture, or a radio with --radio, but not both")
    if sum(map(is_stdout, arguments.output)) + arguments.json > 1:
        raise ValueError("standard output can take only one of the outputs")
    new_flowgraph()
    found: list[Signal] = []
    early_end: BaseException | None = None
    with ExitStack() as resources:
        start = _scan_band if arguments.radio else _scan_capture
        signals, in_use = start(arguments, resources)
        for index, path in enumerate(arguments.output):
            resources.enter_context(open_output(path, in_use + arguments.output[:index]))
        try:
            for signal in signals:
                found.append(signal)
        except (KeyboardInterrupt, ValueError, OSError) as cause:
            if not found:
                raise
            early_end = cause
        show_progress("")
        found.sort(key=lambda signal: signal.frequency or signal.offset)
        multiplexes = [signal for signal in found if isinstance(signal, Multiplex)]
        document = json.dumps(as_json(found), indent=1)
        if any(map(is_stdout, arguments.output)):
            say(_as_text(found))
        else:
            print(document if arguments.json else _as_text(found), flush=True)
        for path in arguments.output:
            # A list that took minutes to make is not replaced by an empty or a partial one.
            if early_end and not is_stdout(path) and Path(path).stat().st_size:
                say(f"{title(path)} is left as it was, since the scan did not finish")
            elif _is_json(path):
                write_output(path, f"{document}\n".encode())
            elif multiplexes:
                write_output(path, as_channel_list(multiplexes).encode())
    if early_end:
        raise early_end
    return int(not multiplexes)


def _is_json(path: str) -> bool:
    return path.lower().endswith(".json")


def _scan_capture(
    arguments: argparse.Namespace, resources: ExitStack
) -> tuple[Iterator[Signal], list[str]]:
    if arguments.band or arguments.freq is not None:
        raise ValueError("--band and --freq need --radio; --centre says where a capture was tuned")
    scan = CaptureScan(
        arguments.inputs,
        bandwidths=arguments.bandwidth,
        seconds=arguments.seconds,
        progress=show_progress,
        **{name: vars(arguments)[name] for name in _CAPTURE_OPTIONS},
    )
    resources.enter_context(contextlib.closing(scan))
    if scan.centre is None and not all(map(_is_json, arguments.output)):
        raise ValueError("a channel list needs frequencies; give the capture's --centre")
    say(*scan.notes)
    return iter(scan), scan.paths


def _scan_band(arguments: argparse.Namespace, _: ExitStack) -> tuple[Iterator[Signal], list[str]]:
    for name in _CAPTURE_OPTIONS:
        if vars(arguments)[name] is not None:
            raise ValueError(f"--{name} describes a capture, and does not go with --radio")
    bands = list(arguments.band)
    if arguments.freq is not None:
        bands.append(arguments.tv_channel.name if arguments.tv_channel else str(arguments.freq))
    channels = [
        channel
        for bandwidth in arguments.bandwidth or [None]
        for band in bands or ["uhf"]
        for channel in channels_of(band, bandwidth)
    ]
    return _sweep(arguments, list(dict.fromkeys(channels))), []


def channels_of(band: str, bandwidth: float | None) -> list[TvChannel]:
    """From uhf or vhf, or the first and the last centre, as channels or as frequencies."""
    if bandwidth is not None:
        sample_rate(bandwidth)  # Refuses an impossible one.
    if not (channels := BANDS.get(band.strip().lower())):
        ends = re.split(r"\s*[-:\N{EN DASH}]\s*", band, maxsplit=1)
        low, high = sorted(map(parse_frequency, (ends[0], ends[-1])))
        if all(map(named_channel, ends)):
            channels = [one for one in CHANNELS.values() if low <= one.frequency <= high]
        else:
            step = 1e6 * (bandwidth or 8)
            if (count := int((high - low + 1) / step) + 1) > _MOST_CHANNELS:
                raise ValueError(f"{band} has {count} channels; the most is {_MOST_CHANNELS}")
            centres = (low + index * step for index in range(count))
            channels = [TvChannel(f"{one / 1e6:.9g} MHz", one, 8) for one in centres]
    return [one._replace(bandwidth=bandwidth or one.bandwidth) for one in channels]


def _sweep(arguments: argparse.Namespace, channels: list[TvChannel]) -> Iterator[Signal]:
    def visit(some: list[TvChannel]) -> Iterator[float]:
        for channel in some:
            share = channels.index(channel) / len(channels)
            show_progress(f"{share:.0%}: {channel.name}; found {multiplexes} so far")
            yield channel.frequency

    multiplexes = 0
    for bandwidth, group in itertools.groupby(channels, lambda channel: channel.bandwidth):
        alike = list(group)
        tuned = argparse.Namespace(**vars(arguments) | {"freq": alike[0].frequency})
        radio = radio_options.open_source(tuned, bandwidth)
        say(radio.describe())
        for signal in scan_radio(radio, visit(alike), bandwidth, seconds=arguments.seconds):
            multiplexes += isinstance(signal, Multiplex)
            yield signal
        say(*radio_options.radio_warnings(radio))
        del radio  # The device must be free before it is opened at another bandwidth.


def _place(signal: Signal) -> str:
    if signal.frequency is None:
        return f"{figure('{:+.3f}', signal.offset / 1e6)} MHz from the centre"
    return f"{signal.frequency / 1e6:.3f} MHz" + f" ({signal.channel})" * bool(signal.channel)


def _multiplex_rows(multiplex: Multiplex) -> Rows:
    snr = "" if multiplex.snr_db is None else f", SNR {multiplex.snr_db:.1f} dB"
    rows = [("Multiplex", _place(multiplex) + snr), ("Mode", str(multiplex.mode))]
    fields = {plp.id: plp for plp in multiplex.mode.plps}
    for plp in multiplex.plps:
        margin = "" if plp.margin_db is None else f", margin {figure('{:.1f}', plp.margin_db)} dB"
        verdict = "" if plp.decodes else "; nothing decoded"
        rows.append((f"PLP {plp.id}", coding(fields[plp.id]) + margin + verdict))
        rows += map(service_row, plp.services)
    return rows


def _other_row(other: OtherSignal) -> tuple[str, str]:
    what = "a DVB-T2 preamble, but no readable signalling" if other.has_p1 else "no DVB-T2 preamble"
    return "Occupied", f"{_place(other)}, {other.width / 1e6:.3g} MHz wide: {what}"


def _as_text(found: list[Signal]) -> str:
    multiplexes = [signal for signal in found if isinstance(signal, Multiplex)]
    others = [_other_row(signal) for signal in found if isinstance(signal, OtherSignal)]
    services = sum(len(plp.services) for multiplex in multiplexes for plp in multiplex.plps)
    total = f"{len(multiplexes)} multiplex{'es' * (len(multiplexes) != 1)}"
    parts = [*map(as_text, map(_multiplex_rows, multiplexes)), as_text(others)]
    return "\n\n".join(filter(None, [*parts, f"Found {total} and {counted(services, 'service')}."]))
