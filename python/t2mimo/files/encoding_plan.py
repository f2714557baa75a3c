# SPDX-License-Identifier: GPL-3.0-or-later
"""How a bit rate is shared between picture, sound and tables, as options for ffmpeg."""

from dataclasses import dataclass
from typing import NamedTuple

LEAST_RATE, MOST_RATE = 200e3, 1e9

_PACKET_BITS, _PAYLOAD_BITS = 8 * 188, 8 * 184
# In seconds. TR 101 290 allows 0.5 for the PAT and the PMT, 2 for the SDT and 0.1 for the PCR.
_PAT_PERIOD, _SDT_PERIOD = 0.4, 1.5
_DECODER_DELAY = 0.7
"""Seconds from a picture's arrival to its decoding. The video buffer holds less than that."""
_VIDEO_BUFFER = 0.5
_KEY_FRAME_PERIOD = 1
"""The longest that a viewer who tunes in waits for a picture, in seconds."""
_MOST_VIDEO_RATE = 20e6
"""Within H.264's High Profile at Level 4, which every HD television decodes."""
_AUDIO_SLACK = 1.25
"""For AAC's headers, its half-filled packets, and a rate that is held only on average."""
_VIDEO_SLACK = 1.03


class Quality(NamedTuple):
    least_rate: float
    """Of the whole transport stream."""
    width: int
    height: int
    frame_rate: int
    audio_rate: int
    audio_channels: int
    pcr_period: float


# Each step leaves the picture at least 0.06 bits for a pixel at 30 frames a second.
_LADDER = [
    Quality(10e6, 1920, 1080, 60, 192_000, 2, 0.03),
    Quality(5e6, 1920, 1080, 30, 192_000, 2, 0.03),
    Quality(2.2e6, 1280, 720, 30, 128_000, 2, 0.03),
    Quality(1.3e6, 1024, 576, 30, 96_000, 2, 0.03),
    Quality(650e3, 640, 360, 30, 64_000, 2, 0.03),
    Quality(350e3, 426, 240, 30, 32_000, 1, 0.08),
    Quality(LEAST_RATE, 320, 180, 15, 24_000, 1, 0.08),
]


@dataclass(frozen=True)
class EncodingPlan:
    bit_rate: float
    has_video: bool
    has_audio: bool

    def __post_init__(self) -> None:
        if not LEAST_RATE <= self.bit_rate <= MOST_RATE:
            raise ValueError(
                f"encoding needs {LEAST_RATE / 1e3:g} kbit/s to {MOST_RATE / 1e9:g} Gbit/s, "
                f"not {self.bit_rate / 1e3:.4g} kbit/s"
            )

    @property
    def quality(self) -> Quality:
        return next(step for step in _LADDER if self.bit_rate >= step.least_rate)

    @property
    def audio(self) -> tuple[int, int]:
        """Its bit rate and channels. Without a picture, there is always room for good stereo."""
        if not self.has_video:
            return max(self.quality.audio_rate, 96_000), 2
        return self.quality.audio_rate, self.quality.audio_channels

    @property
    def video_rate(self) -> int:
        """What remains if every PCR takes a packet, and every picture wastes one."""
        tables = 2 / _PAT_PERIOD + 1 / _SDT_PERIOD + 1 / self.quality.pcr_period
        packets = self.bit_rate / _PACKET_BITS - tables - self.quality.frame_rate
        room = packets * _PAYLOAD_BITS - self.has_audio * self.audio[0] * _AUDIO_SLACK
        return int(min(room / _VIDEO_SLACK, _MOST_VIDEO_RATE))

    def options(self) -> list[str]:
        """For ffmpeg's output: a transport stream that null packets fill to `bit_rate`."""
        quality = self.quality
        options = (
            f"-f mpegts -muxrate {self.bit_rate:.0f} -muxdelay {_DECODER_DELAY} "
            f"-pat_period {_PAT_PERIOD} -sdt_period {_SDT_PERIOD} "
            f"-pcr_period {1000 * quality.pcr_period:.0f} "
            f"-mpegts_service_type digital_{'tv' if self.has_video else 'radio'} "
        )
        if self.has_video:
            fit = f"'min(iw,{quality.width})':'min(ih,{quality.height})'"
            options += (
                f"-vf yadif=deint=interlaced,scale={fit}:force_original_aspect_ratio=decrease"
                f":force_divisible_by=2 -pix_fmt yuv420p "
                f"-fps_mode cfr -fpsmax {quality.frame_rate} "
                f"-c:v libx264 -preset veryfast -crf 18 -maxrate {self.video_rate} "
                f"-bufsize {self.video_rate * _VIDEO_BUFFER:.0f} "
                f"-force_key_frames expr:gte(t,n_forced*{_KEY_FRAME_PERIOD}) "
            )
        if self.has_audio:
            rate, channels = self.audio
            options += f"-af aresample=48000:async=1 -c:a aac -b:a {rate} -ac {channels}"
        return options.split()

    def __str__(self) -> str:
        video = (
            f"H.264 of up to {self.quality.width}x{self.quality.height} "
            f"and {self.video_rate / 1e6:.3g} Mbit/s"
        )
        audio = f"AAC at {self.audio[0] / 1e3:g} kbit/s"
        return ", ".join([video] * self.has_video + [audio] * self.has_audio)
