# SPDX-License-Identifier: GPL-3.0-or-later
"""Captures and transport streams in files, pipes and networks."""

from .capture import Capture, describe_capture
from .capture_blocks import capture_sink, capture_source
from .encoder import encoded_source
from .paths import open_output, write_output
from .services import Service, find_services
from .ts_blocks import ts_sink, ts_source
from .units import format_rate, parse_hertz

__all__ = [
    "Capture",
    "Service",
    "capture_sink",
    "capture_source",
    "describe_capture",
    "encoded_source",
    "find_services",
    "format_rate",
    "open_output",
    "parse_hertz",
    "ts_sink",
    "ts_source",
    "write_output",
]
