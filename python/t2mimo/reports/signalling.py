# SPDX-License-Identifier: GPL-3.0-or-later
"""L1 and baseband headers as they were sent, field by field under the names of EN 302 755."""

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np

Fields = dict[str, Any]

# Each field's name and width in bits.
_PRE = """TYPE 8  BWT_EXT 1  S1 3  S2 4  L1_REPETITION_FLAG 1  GUARD_INTERVAL 3  PAPR 4  L1_MOD 4
    L1_COD 2  L1_FEC_TYPE 2  L1_POST_SIZE 18  L1_POST_INFO_SIZE 18  PILOT_PATTERN 4
    TX_ID_AVAILABILITY 8  CELL_ID 16  NETWORK_ID 16  T2_SYSTEM_ID 16  NUM_T2_FRAMES 8
    NUM_DATA_SYMBOLS 12  REGEN_FLAG 3  L1_POST_EXTENSION 1  NUM_RF 3  CURRENT_RF_IDX 3
    T2_VERSION 4  L1_POST_SCRAMBLED 1  T2_BASE_LITE 1  RESERVED 4"""
_CONFIGURABLE = "SUB_SLICES_PER_FRAME 15  NUM_PLP 8  NUM_AUX 4  AUX_CONFIG_RFU 8"
_RF = "RF_IDX 3  FREQUENCY 32"
_FEF = "FEF_TYPE 4  FEF_LENGTH 22  FEF_INTERVAL 8"
_PLP = """PLP_ID 8  PLP_TYPE 3  PLP_PAYLOAD_TYPE 5  FF_FLAG 1  FIRST_RF_IDX 3  FIRST_FRAME_IDX 8
    PLP_GROUP_ID 8  PLP_COD 3  PLP_MOD 3  PLP_ROTATION 1  PLP_FEC_TYPE 2  PLP_NUM_BLOCKS_MAX 10
    FRAME_INTERVAL 8  TIME_IL_LENGTH 8  TIME_IL_TYPE 1  IN_BAND_A_FLAG 1  IN_BAND_B_FLAG 1
    RESERVED_1 11  PLP_MODE 2  STATIC_FLAG 1  STATIC_PADDING_FLAG 1"""
_CONFIGURABLE_END = "FEF_LENGTH_MSB 2  RESERVED_2 30"
_AUX = "AUX_STREAM_TYPE 4  AUX_PRIVATE_CONF 28"
_DYNAMIC = """FRAME_IDX 8  SUB_SLICE_INTERVAL 22  TYPE_2_START 22  L1_CHANGE_COUNTER 8
    START_RF_IDX 3  RESERVED_1 8"""
_DYNAMIC_PLP = "PLP_ID 8  PLP_START 22  PLP_NUM_BLOCKS 10  RESERVED_2 8"
_EXTENSION = "L1_EXT_BLOCK_TYPE 8  L1_EXT_DATA_LEN 16"
_EXTENSION_HEADER = 24
_BASEBAND_HEADER = """TS/GS 2  SIS/MIS 1  CCM/ACM 1  ISSYI 1  NPD 1  EXT 2  MATYPE-2 8  UPL 16
    DFL 16  SYNC 8  SYNCD 16  CRC-8 8"""

_MEANINGS = {
    "TYPE": ("TS", "generic", "TS and generic"),
    "S1": ("T2 SISO", "T2 MISO", "non-T2", "T2-Lite SISO", "T2-Lite MISO"),
    "GUARD_INTERVAL": ("1/32", "1/16", "1/8", "1/4", "1/128", "19/128", "19/256"),
    "L1_MOD": ("BPSK", "QPSK", "16QAM", "64QAM"),
    "PILOT_PATTERN": tuple(f"PP{number}" for number in range(1, 9)),
    "T2_VERSION": ("1.1.1", "1.2.1", "1.3.1"),
    "PLP_TYPE": ("common", "type 1", "type 2"),
    "PLP_PAYLOAD_TYPE": ("GFPS", "GCS", "GSE", "TS"),
    "PLP_COD": ("1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "1/3", "2/5"),
    "PLP_MOD": ("QPSK", "16QAM", "64QAM", "256QAM"),
    "PLP_FEC_TYPE": ("16K LDPC", "64K LDPC"),
    "PLP_MODE": ("not given", "normal", "high efficiency"),
    "TS/GS": ("GFPS", "GCS", "GSE", "TS"),
    "SIS/MIS": ("multiple", "single"),
    "CCM/ACM": ("ACM", "CCM"),
    "MODE": ("normal", "high efficiency"),
}
_IN_OUR_EXTENSION = ("S1", "PLP_COD", "PLP_MOD")
"""Extended frames give these another meaning."""


class _Reader:
    def __init__(self, bits: Iterable[int]) -> None:
        self._bits = iter(bits)

    def number(self, width: int) -> int:
        """Bits past the end read as 0."""
        digits = "".join(map(str, itertools.islice(self._bits, width)))
        return int(digits.ljust(max(1, width), "0"), 2)

    def fields(self, table: str) -> Fields:
        words = table.split()
        return {name: self.number(int(n)) for name, n in zip(words[::2], words[1::2], strict=True)}

    def loop(self, table: str, count: int) -> list[Fields]:
        return [self.fields(table) for _ in range(count)]

    @property
    def remaining(self) -> int:
        self._bits = iter(rest := list(self._bits))
        return len(rest)


def read_l1(pre_bits: Iterable[int], post_bits: Iterable[int]) -> Fields:
    """From one bit in each item, without the CRCs (clause 7.2). L1-post may be empty."""
    l1: Fields = {"pre": (pre := _Reader(pre_bits).fields(_PRE))}
    if not (post := _Reader(post_bits)).remaining:
        return l1
    fixed = l1["configurable"] = post.fields(_CONFIGURABLE)
    fixed["rf"] = post.loop(_RF, pre["NUM_RF"])
    fixed |= post.fields(_FEF if pre["S2"] & 1 else "")
    fixed["plps"] = post.loop(_PLP, fixed["NUM_PLP"])
    fixed |= post.fields(_CONFIGURABLE_END)
    fixed["aux"] = post.loop(_AUX, fixed["NUM_AUX"])
    for name in ("dynamic", "dynamic_next")[: 1 + pre["L1_REPETITION_FLAG"]]:
        dynamic = l1[name] = post.fields(_DYNAMIC)
        dynamic["plps"] = post.loop(_DYNAMIC_PLP, fixed["NUM_PLP"])
        dynamic |= post.fields("RESERVED_3 8")
        dynamic["aux"] = post.loop("AUX_PRIVATE_DYN 48", fixed["NUM_AUX"])
    blocks = []
    while pre["L1_POST_EXTENSION"] and post.remaining >= _EXTENSION_HEADER:
        blocks.append(block := post.fields(_EXTENSION))
        block["L1_EXT_BLOCK_DATA"] = f"{post.number(block['L1_EXT_DATA_LEN']):#x}"
    return l1 | ({"extension": {"blocks": blocks}} if blocks else {})


def read_baseband_header(header: bytes) -> Fields | None:
    """Clause 5.1.7. In high-efficiency mode, ISSY has the place of UPL and SYNC."""
    if not header:
        return None
    bits = list(map(int, np.unpackbits(np.frombuffer(header, np.uint8))))
    fields, remainder = _Reader(bits).fields(_BASEBAND_HEADER), 0
    for bit in bits[:-8]:
        remainder = (remainder << 1 ^ (0xD5 if remainder >> 7 != bit else 0)) & 0xFF
    fields["MODE"] = fields.pop("CRC-8") ^ remainder
    if fields["MODE"]:
        fields["ISSY"] = fields.pop("UPL") << 8 | fields.pop("SYNC")
    return fields


def spelt_out(fields: Fields, extended: bool = False) -> str:
    """The fields outside loops, as NAME=value with the meaning of a code after it."""

    def spelt(name: str, value: Any) -> str:
        meanings = () if extended and name in _IN_OUR_EXTENSION else _MEANINGS.get(name, ())
        if name.endswith(("CELL_ID", "NETWORK_ID", "SYSTEM_ID")):
            return f"{name}={value:#06x}"
        known = isinstance(value, int) and value < len(meanings)
        return f"{name}={value}" + (f" ({meanings[value]})" if known else "")

    return ", ".join(spelt(*item) for item in fields.items() if not isinstance(item[1], list))
