# SPDX-License-Identifier: GPL-3.0-or-later
"""The text of DVB's tables (EN 300 468, annex A)."""

import re
import unicodedata

# Table A.3. The "Big5 subset" 0x14 is coded as ISO/IEC 10646, like 0x11.
_ENCODINGS = {0x11: "utf-16-be", 0x12: "euc-kr", 0x13: "gbk", 0x14: "utf-16-be", 0x15: "utf-8"}
_ANY_LATIN, _PRIVATE_CODING = 0x10, 0x1F
_UNKNOWN = "\ufffd"

# Figure A.1, the default table, from 0xA0 on: ISO 6937 and the euro sign. Row C has the accents.
_UPPER_HALF = (
    "\u00a0¡¢£€¥#§¤‘“«←↑→↓"
    "°±²³×µ¶·÷’”»¼½¾¿"
    "\ufffd\u0300\u0301\u0302\u0303\u0304\u0306\u0307"
    "\u0308\u0308\u030a\u0327\u0332\u030b\u0328\u030c"
    "―¹®©™♪¬¦\ufffd\ufffd\ufffd\ufffd⅛⅜⅝⅞"
    "ΩÆĐªĦ\ufffdĲĿŁØŒºÞŦŊŉ"
    "ĸæđðħıĳŀłøœßþŧŋ\u00ad"
)
_DEFAULT_TABLE = dict(enumerate(_UPPER_HALF, 0xA0))
_ACCENT_AND_LETTER = re.compile("([\u0300-\u0332])(.?)")
# An accent before a space stands alone. The cedilla of a small g is sent as an acute accent.
_SPECIAL_PAIRS = {"\u0301g": "ģ"} | {
    f"{accent} ": alone for accent, alone in zip(_UPPER_HALF[33:48], "`´^~¯˘˙¨¨˚¸_˝˛ˇ", strict=True)
}

_LINE_BREAK = re.compile("[\n\x8a\ue08a\u2028\u2029]")
# Control codes (tables A.1 and A.2), and the overrides that would turn the rest of a line round.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ue080-\ue09f\u202a-\u202e\u2066-\u2069\ufeff]")


def decode_text(data: bytes) -> str:
    """One line without control characters. A first byte below 0x20 chooses the table."""
    if not data or data[0] >= 0x20:
        text = _ACCENT_AND_LETTER.sub(_accented, data.decode("latin-1").translate(_DEFAULT_TABLE))
    elif data[0] == _PRIVATE_CODING:
        text = _UNKNOWN
    else:
        part, start = (
            (int.from_bytes(data[1:3], "big"), 3) if data[0] == _ANY_LATIN else (data[0] + 4, 1)
        )
        latin = f"iso8859-{part}" if 1 <= part <= 15 and part != 12 else "ascii"
        text = data[start:].decode(_ENCODINGS.get(data[0], latin), "replace")
    return unicodedata.normalize("NFC", _CONTROL.sub("", _LINE_BREAK.sub(" ", text)))


def _accented(pair: re.Match[str]) -> str:
    """ISO 6937 puts an accent before its letter, and Unicode after it."""
    return _SPECIAL_PAIRS.get(pair[0], pair[2] and pair[2] + pair[1])
