# SPDX-License-Identifier: GPL-3.0-or-later
"""A test picture with a tone, which ffmpeg makes."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from .files import ts_source
from .spelling import suggests_keywords

_LEAST_RATE = 500e3


def make_video(path: Path, seconds: float, size: str, video_rate: float) -> None:
    """Writes a transport stream of MPEG-2, which every player and television decodes."""
    if not shutil.which("ffmpeg"):
        raise ValueError("the test video is made with ffmpeg, which is not installed")
    options = (
        f"-nostdin -v error -f lavfi -i testsrc2=size={size}:rate=25 "
        f"-f lavfi -i sine=frequency=440:sample_rate=48000 -t {seconds} -c:a mp2 -b:a 64k "
        f"-c:v mpeg2video -b:v {video_rate:.0f} -threads 1 "
        "-metadata service_name=Demo -metadata service_provider=t2mimo"
    )
    done = subprocess.run(["ffmpeg", *options.split(), path], capture_output=True, text=True)
    if done.returncode:
        raise ValueError(f"ffmpeg failed: {done.stderr.strip()}")


@suggests_keywords
class video_source(ts_source):
    """A transport stream with `seconds` of test video, paced to `bit_rate` with null packets."""

    def __init__(self, bit_rate: float, seconds: float = 4, loop: bool = True) -> None:
        if not _LEAST_RATE <= bit_rate <= 1e9:
            raise ValueError(f"the test video needs {_LEAST_RATE:g} to 1e9 bit/s, not {bit_rate}")
        if not 0.1 <= seconds <= 600:
            raise ValueError(f"the test video lasts 0.1 to 600 seconds, not {seconds}")
        # The open file outlives its name.
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "test-video.ts")
            size = "720x576" if bit_rate > 4e6 else "352x288" if bit_rate > 1.5e6 else "176x144"
            make_video(path, seconds, size, min(2e6, bit_rate / 4))
            super().__init__(path, loop, bit_rate)
        self.paths.clear()
