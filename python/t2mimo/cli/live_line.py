# SPDX-License-Identifier: GPL-3.0-or-later
"""The line that a terminal shows during reception."""

import math

from ..reports.reception import STATES, Report

_DB_PER_MARK, _MARKS_BELOW, _MARKS_ABOVE = 2, 3, 9


def margin_bar(margin_db: float) -> str:
    """From -6 to +18 dB. The stream decodes once the marks pass the upright line."""
    marks = "#" * (_MARKS_BELOW + math.ceil(margin_db / _DB_PER_MARK))
    cells = marks.ljust(_MARKS_BELOW + _MARKS_ABOVE, ".")
    return f"[{cells[:_MARKS_BELOW]}|{cells[_MARKS_BELOW:][:_MARKS_ABOVE]}]"


def tells_more(frame: Report, shown: Report) -> bool:
    """A later frame does, unless it ends no block. Of one frame's PLPs, the weakest does."""
    if frame.get("blocks") == 0 and shown.get("blocks") and not frame.get("problem"):
        return False
    is_later = frame.get("time") != shown.get("time")
    return is_later or frame.get("margin_db", math.inf) <= shown.get("margin_db", math.inf)


def live_line(seconds: float, latest: Report, totals: Report) -> str:
    parts = [latest.get("problem") or STATES[latest["stage"]]]
    if latest["stage"] in ("data", "locked"):
        if (margin := latest.get("margin_db")) is not None:
            parts.append(f"margin {margin_bar(margin)} {margin:4.1f} dB")
        if "snr_db" in latest:
            parts.append(f"SNR {latest['snr_db']:.1f} dB")
        # A narrow terminal cuts the end off, and the losses matter more.
        parts.append(f"{totals['packets_lost']} lost, {totals['packets_good']} good")
    elif "level_db" in latest:
        parts.append(f"level {latest['level_db']:.0f} dBFS")
    return f"{seconds:.1f} s: {', '.join(parts)}"
