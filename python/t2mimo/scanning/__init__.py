# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding what is on air; see docs/reference/scanning.md."""

from .capture_scan import scan_capture
from .channel_list import as_channel_list, find_in_channel_list
from .radio_scan import scan_radio
from .results import FoundPlp, Multiplex, OtherSignal, as_json

__all__ = [
    "FoundPlp",
    "Multiplex",
    "OtherSignal",
    "as_channel_list",
    "as_json",
    "find_in_channel_list",
    "scan_capture",
    "scan_radio",
]
