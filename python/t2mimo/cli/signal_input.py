# SPDX-License-Identifier: GPL-3.0-or-later
"""Where rx and inspect get their samples: captures, or a radio."""

import argparse
from contextlib import ExitStack
from typing import Any

import numpy as np
from gnuradio import gr

from .._native import sample_rate
from ..files import capture_sink, capture_source, format_rate, parse_hertz
from ..files.paths import title
from ..reports.reception import OCCUPANCY
from ..reports.survey import Survey, survey_sink
from ..reports.trials import Trials, prepare_trials
from . import auto_bandwidth, radio_options
from .auto_bandwidth import AUTO, bandwidth_or_auto
from .option_types import duration, hertz
from .running import head

_FILE_OPTIONS = ("rate", "format", "channels", "offset", "centre")
_SAMPLE = gr.sizeof_gr_complex


def add_input_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="*", metavar="IN", help="a capture for each antenna, or one for both")
    meaning = "of the channel: 0.1 to 10, or auto (default: 8)"
    add("--bandwidth", type=bandwidth_or_auto, default=8, metavar="MHZ", help=meaning)
    add("--seconds", type=duration, help="stop after this much signal")
    add("--record", action="append", default=[], metavar="FILE", help="keep a copy of the samples")
    add = parser.add_argument_group("captures", "These override metadata and names.").add_argument
    add("--rate", type=hertz, metavar="HZ", help="samples per second, such as 10M")
    add("--format", help="cf32, cs32, cs16, cs8, cu8, or a container such as wav or sigmf")
    add("--channels", type=int, choices=(1, 2), help="antennas that alternate in one file")
    add("--offset", type=hertz, metavar="HZ", help="how far the signal lies above the centre")
    add("--centre", type=hertz, metavar="HZ", help="where the recorder was tuned, for --freq")
    radio_options.add_radio_options(parser, transmit=False)


class SignalInput:
    """The blocks before the receiver. `ports` carry the antennas at the bandwidth's own rate.

    A bandwidth of auto in the arguments is replaced by the one that is found.
    With `thorough`, the surveys keep enough samples for the analyser's measurements.
    """

    def __init__(
        self,
        arguments: argparse.Namespace,
        graph: gr.top_block,
        resources: ExitStack,
        thorough: bool = False,
    ) -> None:
        self.is_radio = radio_options.uses_radio(arguments)
        if self.is_radio == bool(arguments.inputs):
            raise ValueError("name a capture, or a radio with --radio, but not both")
        self.blocks: list[Any] = []
        self.notes: list[str] = []
        self.paths: list[str] = []
        self.trials: Trials | None = None
        self._thorough = thorough
        # Until it is known, a capture that does not tell its rate is taken to have that of 8 MHz.
        self._sample_rate = sample_rate(8 if arguments.bandwidth == AUTO else arguments.bandwidth)
        self._tunings: list[tuple[float, float]] = []
        """Each antenna's own sample rate, and the signal's offset from its centre."""
        open_ports = self._open_radio if self.is_radio else self._open_captures
        ports = open_ports(arguments, graph, resources)
        self.ports = ports[: len(ports) // 2]
        self._samplers = [survey_sink(thorough) for _ in self.ports]
        for port, sampler in zip(ports[len(self.ports) :], self._samplers, strict=True):
            graph.connect(port, sampler)

    def _open_captures(
        self, arguments: argparse.Namespace, graph: gr.top_block, resources: ExitStack
    ) -> list[Any]:
        def choose_rate(views: list[tuple[np.ndarray, float, float]]) -> float:
            return self._settle(arguments, auto_bandwidth.of_captures(views))

        source = capture_source(
            arguments.inputs,
            self._sample_rate,
            OCCUPANCY * self._sample_rate,
            rate=arguments.rate,
            format=arguments.format,
            centre=arguments.centre,
            channels=arguments.channels,
            offset=arguments.offset or 0,
            frequency=arguments.freq,
            seconds=arguments.seconds,
            record=arguments.record,
            raw=True,
            afc=True,
            choose_rate=choose_rate if arguments.bandwidth == AUTO else None,
        )
        self._adopt(resources.enter_context(source))
        if source.antennas > 2:
            raise ValueError(f"the receiver takes one or two antennas, not {source.antennas}")
        self.trials = prepare_trials(source, arguments.bandwidth, graph)
        rates = [capture.rate for capture in source.captures for _ in range(capture.channels)]
        self._tunings = list(zip(rates, source.offsets, strict=True))
        self.description = "; ".join(
            f"{title(capture.path)}, {capture.format} at {format_rate(capture.rate)}"
            + (f", {capture.channels} channels" if capture.channels > 1 else "")
            + (f", centre {capture.centre / 1e6:.9g} MHz" if capture.centre else "")
            for capture in source.captures
        )
        return [(source, port) for port in range(2 * source.antennas)]

    def _open_radio(
        self, arguments: argparse.Namespace, graph: gr.top_block, resources: ExitStack
    ) -> list[Any]:
        for name in _FILE_OPTIONS:
            if getattr(arguments, name) is not None:
                raise ValueError(f"--{name} describes a capture, and does not go with --radio")
        if arguments.bandwidth == AUTO:
            self._settle(arguments, auto_bandwidth.of_radio(arguments))
        radio = radio_options.open_source(arguments, arguments.bandwidth, raw=True, afc=True)
        self.blocks.append(radio)
        self.description = radio.describe()
        self.notes.append(self.description)
        antennas = radio.output_signature().max_streams() // 2
        shift = parse_hertz(arguments.lo_offset or 0)
        self._tunings = [(radio.radio_rate, -shift)] * antennas
        ports: list[Any] = [(radio, port) for port in range(2 * antennas)]
        for index, port in enumerate(ports if arguments.seconds else []):
            rate = self._sample_rate if index < antennas else radio.radio_rate
            ports[index] = head(_SAMPLE, arguments.seconds * rate)
            graph.connect(port, ports[index])
        if arguments.record:
            recorder = capture_sink(
                arguments.record,
                radio.radio_rate,
                OCCUPANCY * self._sample_rate,
                antennas=antennas,
                centre=radio.frequency() + shift,
                scale=1,
            )
            self._adopt(resources.enter_context(recorder))
            for index, port in enumerate(ports[antennas:]):
                graph.connect(port, (recorder, index))
        return ports

    def _settle(self, arguments: argparse.Namespace, bandwidth: float) -> float:
        arguments.bandwidth, self._sample_rate = bandwidth, sample_rate(bandwidth)
        return self._sample_rate

    def correction(self) -> float:
        """The part of the carrier offset, in Hz, that is taken out ahead of the receiver."""
        return self.blocks[0].correction()

    def _adopt(self, block: capture_source | capture_sink) -> None:
        self.blocks.append(block)
        self.notes += block.notes
        self.paths += block.paths

    def seconds(self) -> float:
        """How much signal has come so far, on the antenna that has had most."""
        pairs = zip(self._samplers, self._tunings, strict=True)
        return max(sampler.items() / rate for sampler, (rate, _) in pairs)

    def surveys(self) -> list[Survey]:
        pairs = zip(self._samplers, self._tunings, strict=True)
        return [Survey.from_sink(one, *tuning, self._thorough) for one, tuning in pairs]

    def warnings(self) -> list[str]:
        """What the user should be told at the end of a run."""
        source = self.blocks[0]
        return radio_options.radio_warnings(source) if self.is_radio else list(source.warnings)
