# SPDX-License-Identifier: GPL-3.0-or-later
"""Small text files, as editors, spreadsheets and copying from a web page leave them."""

import codecs
import re
from pathlib import Path

_LARGEST = 1 << 20
_TYPOGRAPHY = str.maketrans(
    "\u201c\u201d\u201e\u2018\u2019\u00a0\u2212", '"""\'\' -', "\ufeff\u200b"
)


def read_typed_text(path: Path, what: str) -> str:
    """With plain quotes, spaces and line ends. `what` names the kind of file for an error."""
    with path.open("rb") as file:
        data = file.read(_LARGEST + 1)
    if len(data) > _LARGEST:
        raise ValueError(f"it is over 1 MB, too large for {what}")
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Only comments need more than ASCII, so their encoding does not matter.
    text = data.decode("utf-16" if wide else "utf-8", errors="replace")
    text = re.sub(r"\r+\n?", "\n", text).translate(_TYPOGRAPHY).rstrip("\x1a")
    return re.sub(r"(?m)^```\w*$", "", text)  # The fence around an example that was copied.
