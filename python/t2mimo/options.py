# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's options, from their one table in lib/params/options.h."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from . import _native
from .modes.fields import Field, read_item, read_value


class Option(NamedTuple):
    field: Field
    help: str
    limits: tuple[int, int] | None

    def describe(self) -> str:
        """Its help, with the legal values and the default."""
        legal = "{} to {}".format(*self.limits) if self.limits else ", ".join(self.field.choices)
        default = self.field.default
        unset = default is None or default is False or default == []
        notes = "; ".join(filter(None, [legal, "" if unset else f"default: {default}"]))
        return f"{self.help} ({notes})" if notes else self.help


OPTIONS = {
    name: Option(Field(*field), text, limits)
    for name, (field, text, limits) in _native.ReceiverOptions.table().items()
}
DECODER_OPTIONS = tuple(_native.DecoderOptions.table())
DEFAULT: dict[str, Any] = {name: option.field.default for name, option in OPTIONS.items()}


def read_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The options among a function's arguments, as C++ spells them. None leaves one unset."""
    values = {}
    for name, (field, _, _) in OPTIONS.items():
        if arguments.get(name) is not None:
            read = read_value if field.is_list else read_item
            values[name] = read(name, field, arguments[name])
    return {name: value for name, value in values.items() if value is not None}


def decoder_options(arguments: Mapping[str, Any]) -> _native.DecoderOptions:
    """The decoder's options among a function's arguments, checked against their limits."""
    return _native.DecoderOptions(
        read_options({key: arguments.get(key) for key in DECODER_OPTIONS})
    )
