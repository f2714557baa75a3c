# SPDX-License-Identifier: GPL-3.0-or-later
"""`plp` is an index for some functions and an ID for others, so each has a plainer name too."""

from typing import Any


def chosen_id(plp: Any, plp_id: Any) -> Any:
    return _either(plp, plp_id, "plp_id")


def chosen_index(plp: int | None, plp_index: int | None) -> int:
    """The first PLP's unless one is given."""
    index = optional_index(plp, plp_index)
    return 0 if index is None else index


def optional_index(plp: int | None, plp_index: int | None) -> int | None:
    return _either(plp, plp_index, "plp_index")


def _either(plp: int | None, other: int | None, name: str) -> int | None:
    if plp is not None and other is not None:
        raise TypeError(f"plp and {name} mean the same here; give only one")
    return plp if other is None else other
