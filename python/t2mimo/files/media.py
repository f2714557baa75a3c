# SPDX-License-Identifier: GPL-3.0-or-later
"""What kind of input a name stands for: a transport stream, or something that ffmpeg must encode.

ffmpeg never sees a file's name. It gets a descriptor that we opened, so a name cannot pose as an
option, a protocol or a pattern of image files.
"""

import contextlib
import json
import os
import re
import shutil
import stat
import subprocess
from io import FileIO
from pathlib import Path
from typing import NamedTuple

from .paths import Location, open_input, stored_size
from .ts_blocks import ts_source
from .udp import is_url

TEST_CARD = "testcard"
MESSAGE_BYTES = 4096
"""How much of a program's log is read for its complaint."""

_V4L_MAJOR = 81  # Linux's device number for cameras.
_DOUBTFUL_SCORE = 25  # Of 100. Up to this, ffmpeg itself warns that it may have guessed wrong.
_PATIENCE = 30  # Seconds.
_PLAYLIST = b"#EXTM3U"  # ffmpeg would wait minutes for such a list to grow.
_SYNC, _SYNCS_CHECKED = b"\x47", 8
_PACKET_LAYOUTS = [(0, 188), (4, 192), (0, 204)]  # The sync byte's place, and the packet's size.


class Media(NamedTuple):
    container: str
    certain: bool
    has_video: bool
    has_audio: bool


def is_test_card(location: str) -> bool:
    """A file of that name comes first."""
    return location == TEST_CARD and not Path(location).exists()


def is_camera(location: str) -> bool:
    with contextlib.suppress(OSError):
        status = Path(location).stat()
        return stat.S_ISCHR(status.st_mode) and os.major(status.st_rdev) == _V4L_MAJOR
    return False


def needs_encoding(location: Location) -> bool:
    """False for a transport stream, and for a pipe or a socket, which cannot be tried first."""
    location = os.fspath(location)
    if is_test_card(location) or is_camera(location):
        return True
    if is_url(location) or not (location == "-" or Path(location).is_file()):
        return False
    with open_input(location) as file:
        if not stored_size(file) or _starts_with_packets(file):
            return False
        # ffmpeg is asked first, since a flat picture or silence can look like sync bytes.
        with contextlib.suppress(ValueError):
            if (media := probe(file)).certain:
                return media.container != "mpegts"
        try:  # A damaged stream may have its first packet further in.
            ts_source(descriptor_path(file.fileno())).close()
        except ValueError:
            return True
    return False


def _starts_with_packets(file: FileIO) -> bool:
    head = os.pread(file.fileno(), 204 * _SYNCS_CHECKED, 0)
    syncs = _SYNC * _SYNCS_CHECKED
    return any(head[first::size].startswith(syncs) for first, size in _PACKET_LAYOUTS)


def descriptor_path(fd: int) -> str:
    return f"/dev/fd/{fd}"


def input_options(file: FileIO) -> list[str]:
    """The whitelist keeps a file that names others from sending ffmpeg to the network."""
    return ["-protocol_whitelist", "file", "-i", descriptor_path(file.fileno())]


def require_program(name: str) -> str:
    if not shutil.which(name):
        raise ValueError(f"{name} is not installed")
    return name


def complaint(messages: bytes) -> str:
    """ffmpeg's first few messages on one line, without its prefixes."""
    text = re.sub(r"\[[^]\n]* @ \w+\] |/dev/fd/\d+: ", "", messages.decode(errors="replace"))
    lines = dict.fromkeys(filter(None, map(str.strip, text.splitlines())))
    return "".join(filter(str.isprintable, "; ".join(list(lines)[:3])))


def probe(file: FileIO) -> Media:
    """Raises ValueError with ffmpeg's reason if the file holds nothing to send."""
    entries = "format=format_name,probe_score:stream=codec_type:stream_disposition=attached_pic"
    command = [require_program("ffprobe"), "-v", "error", "-of", "json", "-show_entries", entries]
    if os.pread(file.fileno(), len(_PLAYLIST), 0) == _PLAYLIST:
        raise ValueError("it is a playlist, which only names other files")
    try:
        done = subprocess.run(
            [*command, *input_options(file)],
            capture_output=True,
            pass_fds=[file.fileno()],
            timeout=_PATIENCE,
        )
    except subprocess.TimeoutExpired:
        raise ValueError(f"ffprobe found nothing in {_PATIENCE} s") from None
    if done.returncode:
        raise ValueError(complaint(done.stderr))
    found = json.loads(done.stdout)
    streams = [one for one in found["streams"] if not one["disposition"]["attached_pic"]]
    kinds = {one.get("codec_type") for one in streams}
    if not kinds & {"video", "audio"}:
        raise ValueError("it has neither video nor sound")
    certain = found["format"]["probe_score"] > _DOUBTFUL_SCORE
    return Media(found["format"]["format_name"], certain, "video" in kinds, "audio" in kinds)
