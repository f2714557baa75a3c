# SPDX-License-Identifier: GPL-3.0-or-later
"""t2mimo tx: transport streams or video in, samples out."""

import argparse
import itertools
import math
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from gnuradio import blocks as gr_blocks
from gnuradio import gr

from .. import t2mi_mode, t2mi_transmitter, transmitter
from ..files import capture_sink, ts_source
from ..files.encoder import encoded_source
from ..files.media import TEST_CARD, is_camera, is_test_card, needs_encoding
from ..files.paths import is_stdout, title
from ..files.udp import is_url
from ..flowgraphs import first_error
from ..modes import Mode
from ..modes.summary import cautions
from ..reports.summary import Rows, as_text, counted
from ..transmitting import t2mi_trouble
from . import radio_options
from .console import say, show_progress
from .mode_options import add_mode_options, chosen_mode
from .option_types import duration, hertz, integer
from .pacing import PacingWatch, keeping_time
from .running import INTERRUPTED, head, new_flowgraph, run_flowgraph

_PACKET = 188
_FEED_HEADS = [_PACKET << power for power in range(10, 17)]
"""How much of a T2-MI feed is searched for its mode, in turn: 0.2 to 12 MB."""
_INPUT_FAULTS = {
    "dropped_bytes": "bytes outside whole packets",
    "continuity_errors": "continuity errors",
    "lost_datagrams": "lost datagrams",
    "late_packets": "late packets",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    kinds = f"a transport stream (a file, -, udp://, rtp://), a film, /dev/videoN or {TEST_CARD}"
    add("inputs", nargs="+", metavar="IN", help=f"one for each PLP: {kinds}")
    meaning = "the service name or callsign of all that is encoded; or give one for each"
    add("--name", action="append", default=[], metavar="TEXT", help=meaning)
    add_mode_options(parser)
    add("--bandwidth", type=float, metavar="MHZ", help="of the channel (default: the mode's)")
    add("--t2mi", action="store_true", help="the input is a T2-MI feed, which gives the mode")
    add("--pid", type=_pid, help="of the T2-MI packets (default: found in the feed)")
    add("--pace", action="store_true", help="follow the PCR and fill with null packets, as on air")
    add("--loop", action="store_true", help="repeat the input files")
    add("--seconds", type=duration, help="stop after about this much signal")
    meaning = "send only this antenna's signal, as one of two stations"
    add("--station", type=int, choices=(1, 2), help=meaning)
    meaning = "shape the spectrum to the critical mask (default: only for a radio)"
    add("--filter", action=argparse.BooleanOptionalAction, help=meaning)
    add = parser.add_argument_group("captures").add_argument
    add("-o", "--output", action="append", metavar="OUT", help="one for each antenna, or for both")
    add("--rate", type=hertz, metavar="HZ", help="samples per second (default: the mode's)")
    add("--format", help="cf32, cs32, cs16, cs8, cu8 or sigmf (default: from the name, or cf32)")
    meaning = "the integer that stands for 1, such as 2048 for a 12-bit player of cs16"
    add("--full-scale", type=integer, metavar="N", help=meaning)
    radio_options.add_radio_options(parser, transmit=True)


def _pid(text: str) -> int:
    try:
        return range(0x2000).index(int(text, 0))
    except ValueError:
        raise argparse.ArgumentTypeError(f"a PID is 0 to 0x1FFF, not {text!r}") from None


def run(arguments: argparse.Namespace) -> int:
    _check(arguments)
    graph = new_flowgraph()
    with ExitStack() as resources:
        connect_inputs = _connect_feed if arguments.t2mi else _connect_streams
        mode, sources, modulator = connect_inputs(arguments, graph, resources)
        say(as_text([("Mode", str(mode))]))
        ports = _antennas_sent(arguments, mode)
        sink = _open_output(arguments, mode, len(ports), sources, resources)
        for port in range(mode.antennas):
            limit = []
            if arguments.t2mi and arguments.seconds:
                limit = [head(gr.sizeof_gr_complex, arguments.seconds * mode.sample_rate)]
            unused = gr_blocks.null_sink(gr.sizeof_gr_complex), 0
            end = (sink, ports.index(port)) if port in ports else unused
            graph.connect((modulator, port), *limit, end)

        pacing = PacingWatch(sources, modulator)

        def tick() -> None:
            pacing.check()
            if arguments.queue and not arguments.t2mi:
                _hold_delay(arguments, mode, sources, sink.seconds_taken())
            # In a pipeline the terminal's line belongs to the command at the end.
            if not any(map(is_stdout, arguments.output or [])):
                drops = sink.underflows() if arguments.radio else 0
                show_progress(_sent(mode, modulator) + f"; underflows: {drops}" * bool(drops))

        blocks = [*sources, sink, modulator]
        # What has come from a socket or a pipe exists nowhere else, so Ctrl-C first sends it.
        fleeting = any(map(_is_fleeting, arguments.inputs))
        endings = [source.finish for source in sources if fleeting]
        interrupted = run_flowgraph(graph, blocks, tick, endings)
    if (error := first_error(blocks)) and not interrupted:
        raise ValueError(error)
    say(
        as_text(
            [*_input_rows(arguments, mode, sources, modulator), ("Sent", _sent(mode, modulator))]
        )
    )
    pacing.check(ended=True)
    say(*_output_warnings(sink))
    endless = arguments.loop or any(map(_is_endless, arguments.inputs))
    if interrupted and not endless:
        return INTERRUPTED
    if not modulator.frames():
        raise ValueError("nothing was sent: the input held no whole frame")
    return 0


def _hold_delay(
    arguments: argparse.Namespace, mode: Mode, sources: list[ts_source], taken: float
) -> None:
    """A file or a pipe may come faster than real time, and must keep its null packets."""
    for plp, location, source in zip(mode.plps, arguments.inputs, sources, strict=True):
        if is_url(location) or is_camera(location):
            gathering = plp.ti_frames * plp.frame_interval * mode.frame_period
            source.follow(taken, gathering + arguments.queue)


def _antennas_sent(arguments: argparse.Namespace, mode: Mode) -> list[int]:
    if arguments.station and mode.antennas == 1:
        raise ValueError("--station needs a mode with two antennas")
    return [arguments.station - 1] if arguments.station else list(range(mode.antennas))


def _is_endless(location: str) -> bool:
    return is_url(location) or is_camera(location) or is_test_card(location)


def _is_fleeting(location: str) -> bool:
    return is_url(location) or Path("/dev/stdin" if location == "-" else location).is_fifo()


def _check(arguments: argparse.Namespace) -> None:
    if radio_options.uses_radio(arguments) == bool(arguments.output):
        raise ValueError("name an output with -o, or a radio with --radio, but not both")
    if arguments.radio and (arguments.rate or arguments.format or arguments.full_scale is not None):
        raise ValueError(
            "--rate, --format and --full-scale describe a capture, and do not go with --radio"
        )
    if arguments.t2mi:
        for name in ("mode", "set", "bandwidth", "pace"):
            if vars(arguments)[name]:
                raise ValueError(f"--{name} does not go with --t2mi: the feed decides that")
        if arguments.name:
            raise ValueError("--name does not go with --t2mi: the feed is sent unchanged")
        if len(arguments.inputs) > 1:
            raise ValueError("--t2mi takes one input, which holds all PLPs")
    elif arguments.pid is not None:
        raise ValueError("--pid needs --t2mi")
    if arguments.inputs.count("-") > 1:
        raise ValueError("standard input can be read only once")
    if (arguments.loop or any(map(is_test_card, arguments.inputs))) and not arguments.seconds:
        cause = "--loop" if arguments.loop else "the test card"
        for output in arguments.output or []:
            if not is_stdout(output) and (Path(output).is_file() or not Path(output).exists()):
                raise ValueError(f"{cause} would write to {output} for ever; add --seconds")


def _connect_streams(
    arguments: argparse.Namespace, graph: gr.top_block, resources: ExitStack
) -> tuple[Mode, list[ts_source], Any]:
    mode = chosen_mode(arguments)
    if arguments.radio and arguments.freq:
        mode = mode.tuned_to(arguments.freq)
    if len(arguments.inputs) != len(mode.plps):
        raise ValueError(
            f"the mode has {counted(len(mode.plps), 'PLP')} and needs an input for each, "
            f"not {counted(len(arguments.inputs), 'input')}"
        )
    if paced := arguments.pace or arguments.radio:
        mode = keeping_time(mode)
    say(*(f"warning: {caution}" for caution in cautions(mode)))
    modulator, sources, names = transmitter(mode), [], _service_names(arguments)
    for index, location in enumerate(arguments.inputs):
        rate = mode.input_rate(index)
        source: ts_source
        if index in names:
            source = encoded_source(
                location,
                _steady_rate(mode, index),
                name=names[index],
                service_id=index + 1,
                loop=arguments.loop,
                live=bool(arguments.radio),
            )
        else:
            pace = rate if paced else 0
            source = ts_source(location, arguments.loop, pace, capacity=mode.bit_rate(index))
        sources.append(resources.enter_context(source))
        say(*source.notes)
        limit = []
        if arguments.seconds:
            # Ending the input rather than the signal leaves whole frames.
            limit = [head(1, _PACKET * math.ceil(arguments.seconds * rate / 8 / _PACKET))]
        graph.connect(sources[-1], *limit, (modulator, index))
    return mode, sources, modulator


def _service_names(arguments: argparse.Namespace) -> dict[int, str | None]:
    """For the index of each input that must be encoded."""
    encoded = [index for index, one in enumerate(arguments.inputs) if needs_encoding(one)]
    names = arguments.name or [None]
    if arguments.name and not encoded:
        raise ValueError("--name is for a film, a camera or the test card; a stream keeps its own")
    if len(names) not in (1, len(encoded)):
        inputs = counted(len(encoded), "input")
        raise ValueError(f"--name is given {len(names)} times for {inputs} to encode")
    return dict(zip(encoded, itertools.cycle(names)))


def _steady_rate(mode: Mode, index: int) -> float:
    """The bit rate at which the PLP takes a stream, whatever its share of null packets."""
    plp, capacity = mode.plps[index], mode.bit_rate(index)
    rate = plp.ts_rate if plp.variable_blocks or plp.null_deletion else capacity
    if not 0 < rate <= capacity:
        raise ValueError(
            f"PLP {plp.id} deletes null packets, so a video for it needs a ts_rate "
            f"of at most {int(capacity)}"
        )
    return rate


def _connect_feed(
    arguments: argparse.Namespace, graph: gr.top_block, resources: ExitStack
) -> tuple[Mode, list[ts_source], Any]:
    source = resources.enter_context(ts_source(arguments.inputs[0], arguments.loop))
    found = (t2mi_mode(source.peek(size), arguments.pid) for size in _FEED_HEADS)
    if (mode := next(filter(None, found), None)) is None:
        where = "" if arguments.pid is None else f" on PID {arguments.pid:#x}"
        cause = t2mi_trouble(source.peek(_FEED_HEADS[-1]), arguments.pid)
        raise ValueError(
            f"{title(arguments.inputs[0])}: no T2-MI frame{where} at the start; {cause}"
        )
    modulator = t2mi_transmitter(mode.antennas, arguments.pid)
    graph.connect(source, modulator)
    return mode, [source], modulator


def _open_output(
    arguments: argparse.Namespace,
    mode: Mode,
    antennas: int,
    sources: list[ts_source],
    resources: ExitStack,
) -> Any:
    if arguments.radio:
        signal = SimpleNamespace(sample_rate=mode.sample_rate, antennas=antennas)
        radio = radio_options.open_sink(arguments, signal)
        say(radio.describe())
        return radio
    in_use = [path for source in sources for path in source.paths]
    in_use += [arguments.mode] if arguments.mode else []
    sink = capture_sink(
        arguments.output,
        mode.sample_rate,
        mode.occupied_bandwidth,
        antennas=antennas,
        rate=arguments.rate,
        format=arguments.format,
        centre=arguments.freq,
        mode=mode.to_toml(),
        protect=in_use,
        filter=bool(arguments.filter),
        backoff=arguments.backoff,
        full_scale=arguments.full_scale,
    )
    say(*sink.notes)
    return resources.enter_context(sink)


def _sent(mode: Mode, modulator: Any) -> str:
    frames = modulator.frames()
    return f"{counted(frames, 'frame')}, {frames * mode.frame_period:.2f} s"


def _input_rows(
    arguments: argparse.Namespace, mode: Mode, sources: list[ts_source], modulator: Any
) -> Rows:
    rows = []
    for index, (location, source) in enumerate(zip(arguments.inputs, sources, strict=True)):
        counts = source.counts()
        line = f"{title(location)}: {counted(counts['packets'], 'packet')}"
        if counts["input_rate"]:
            room = min(mode.bit_rate(index), mode.input_rate(index))
            line += f" at {counts['input_rate'] / 1e6:.2f} of {room / 1e6:.2f} Mbit/s"
        faults = [f"{name}: {counts[key]}" for key, name in _INPUT_FAULTS.items() if counts[key]]
        rows.append(("Input", "; ".join([line, *faults])))
        if isinstance(source, encoded_source) and source.complaint():
            rows.append(("ffmpeg", source.complaint()))
    if arguments.t2mi:
        counts = {
            key.replace("_", " "): count for key, count in modulator.counts().items() if count
        }
        rows.append(("T2-MI", ", ".join(f"{name}: {count}" for name, count in counts.items())))
        if modulator.trouble():
            rows.append(("Dropped", f"most recently because {modulator.trouble()}"))
    elif late := modulator.counts().get("late_packets"):
        rows.append(("Late", f"{counted(late, 'packet')} found no room in their own frame"))
    return rows


def _output_warnings(sink: Any) -> list[str]:
    if not isinstance(sink, capture_sink):
        return radio_options.radio_warnings(sink)
    share = sink.clipped() / max(1, sink.samples())
    return (
        [f"{100 * share:.2g} % of the samples were clipped; raise --backoff"]
        if share > 1e-4
        else []
    )
