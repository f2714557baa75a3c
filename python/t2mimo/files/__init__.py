# SPDX-License-Identifier: GPL-3.0-or-later
"""Captures and transport streams in files, pipes and networks."""

from .capture import Capture as Capture
from .capture import describe_capture as describe_capture
from .capture_blocks import capture_sink as capture_sink
from .capture_blocks import capture_source as capture_source
from .paths import open_output as open_output
from .paths import write_output as write_output
from .services import Service as Service
from .services import find_services as find_services
from .ts_blocks import ts_sink as ts_sink
from .ts_blocks import ts_source as ts_source
from .units import format_rate as format_rate
from .units import parse_hertz as parse_hertz
