# SPDX-License-Identifier: GPL-3.0-or-later
"""A film, a camera or a test card, which ffmpeg encodes as it is sent."""

import os
import select
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import PurePath
from typing import NamedTuple

from ..spelling import suggests_keywords
from . import media
from .encoding_plan import EncodingPlan
from .file_block import naming
from .paths import Location, open_input, title
from .ts_blocks import ts_source

_PROVIDER = "t2mimo"
_LONGEST_NAME = 60
"""In characters. At four bytes each, they still fit the SDT's descriptor of 255."""
_CARD_HEIGHT = 720


class _Input(NamedTuple):
    plan: EncodingPlan
    name: str
    options: list[str]
    fd: int


@suggests_keywords
class encoded_source(ts_source):
    """A transport stream of exactly `bit_rate`, with one service in H.264 and AAC.

    `location` is a file that ffmpeg reads, a camera such as /dev/video0, or `testcard`. `name` is
    the service's name, which the test card also shows. With `live`, null packets stand in whenever
    the encoder falls behind the clock, as a radio needs. Out: bytes that form whole packets.
    """

    def __init__(
        self,
        location: Location,
        bit_rate: float,
        *,
        name: str | None = None,
        service_id: int = 1,
        loop: bool = False,
        live: bool = False,
    ) -> None:
        location = os.fspath(location)
        if name is not None and not (name.isprintable() and 0 < len(name) <= _LONGEST_NAME):
            raise ValueError(f"a name is 1 to {_LONGEST_NAME} printable characters, not {name!r}")
        if service_id not in range(1, 1 << 16):
            raise ValueError(f"service_id must be 1 to 65535, not {service_id!r}")
        with naming(title(location)), ExitStack() as resources:
            if media.is_test_card(location):
                source = _test_card(bit_rate, name or "Test card", resources)
            elif media.is_camera(location):
                source = _camera(location, bit_rate, name or "Camera", resources)
            else:
                source = _film(location, bit_rate, name, loop, resources)
            labels = [f"service_name={source.name}", f"service_provider={_PROVIDER}"]
            options = [*source.options, *source.plan.options()]
            options += ["-mpegts_service_id", str(service_id)]
            options += [word for label in labels for word in ("-metadata", label)]
            encoder = _Encoder(options, source.fd)
            resources.callback(encoder.close)
            encoder.await_output()
            super().__init__(media.descriptor_path(encoder.output), False, bit_rate if live else 0)
            self._resources.push(resources.pop_all())
        self._encoder = encoder
        self._watched = [(title(location), block) for block in (encoder, self._source)]
        self.paths = [location]
        self.notes.append(f"{title(location)}: encoding {source.name!r} as {source.plan}")

    def complaint(self) -> str:
        """What ffmpeg has said so far, as about a damaged film that it could still read."""
        return self._encoder.complaint()


def _film(
    location: str, bit_rate: float, name: str | None, loop: bool, resources: ExitStack
) -> _Input:
    file = resources.enter_context(open_input(location))
    try:
        found = media.probe(file)
    except ValueError as error:
        raise ValueError(f"not a transport stream, and ffmpeg cannot read it: {error}") from None
    options = ["-stream_loop", "-1"] * loop + media.input_options(file)
    options += ["-map", "0:V:0"] * found.has_video + ["-map", "0:a:0"] * found.has_audio
    stem = "".join(filter(str.isprintable, PurePath(title(location)).stem))[:_LONGEST_NAME]
    plan = EncodingPlan(bit_rate, found.has_video, found.has_audio)
    return _Input(plan, name or stem, options, file.fileno())


def _camera(location: str, bit_rate: float, name: str, resources: ExitStack) -> _Input:
    device = resources.enter_context(open_input(location))
    # Without look-ahead the picture leaves the encoder at once.
    options = ["-f", "v4l2", *media.input_options(device), "-tune", "zerolatency"]
    plan = EncodingPlan(bit_rate, has_video=True, has_audio=False)
    return _Input(plan, name, options, device.fileno())


def _test_card(bit_rate: float, name: str, resources: ExitStack) -> _Input:
    plan = EncodingPlan(bit_rate, has_video=True, has_audio=True)
    # In a file, the name needs none of the escapes of ffmpeg's filter language.
    caption = resources.enter_context(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
    caption.write(name.encode())
    height = min(plan.quality.height, _CARD_HEIGHT)
    width = plan.quality.width * height // plan.quality.height
    picture = (
        f"testsrc2=size={width}x{height}:rate={min(25, plan.quality.frame_rate)},"
        f"drawtext=textfile={media.descriptor_path(caption.fileno())}:expansion=none"
        f":fontsize={min(height // 4, width // len(name))}:fontcolor=white"
        f":box=1:boxcolor=black:boxborderw={height // 30}:x=(w-tw)/2:y=(h-th)/2"
    )
    options = ["-f", "lavfi", "-i", picture, "-f", "lavfi", "-i", "sine=440:sample_rate=48000"]
    return _Input(plan, name, options, caption.fileno())


class _Encoder:
    """ffmpeg, writing to the pipe `output`."""

    def __init__(self, options: list[str], input_fd: int) -> None:
        command = [media.require_program("ffmpeg"), "-nostdin", "-v", "error", *options, "pipe:1"]
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        # In a session of its own it misses Ctrl-C, which would look like a failure.
        self._process = subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=self._log,
            pass_fds=[input_fd],
            start_new_session=True,
        )
        assert self._process.stdout
        self._pipe = self._process.stdout
        self.output = self._pipe.fileno()
        self._complaint = self._error = ""

    def _events(self, timeout: int | None) -> int:
        poller = select.poll()
        poller.register(self.output, select.POLLIN)
        return sum(events for _, events in poller.poll(timeout))

    def await_output(self) -> None:
        """So that an input that fails does so before a radio or an output is opened."""
        if not self._events(None) & select.POLLIN:
            raise ValueError(self.error() or f"ffmpeg found nothing to send. {self.complaint()}")

    def complaint(self) -> str:
        if not self._log.closed:
            self._complaint = media.complaint(os.pread(self._log.fileno(), media.MESSAGE_BYTES, 0))
        return self._complaint

    def error(self) -> str:
        ending = not self._pipe.closed and self._events(0) & select.POLLHUP
        if ending and (status := self._process.wait()):
            self._error = f"ffmpeg failed: {self.complaint() or f'exit status {status}'}"
        return self._error

    def close(self) -> None:
        """error() and complaint() keep what was true before we ended it."""
        self.error()
        self.complaint()
        self._process.kill()
        self._process.wait()
        self._pipe.close()
        self._log.close()
