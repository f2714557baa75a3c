# SPDX-License-Identifier: GPL-3.0-or-later
"""The Mode class."""

import collections
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from .. import _native
from ..spelling import suggestion, suggests_keywords
from .fields import FRAME, PLP, SUBFRAME
from .mode_file import read_file, to_toml
from .plp_choice import chosen_index
from .presets import is_preset, preset
from .settings import Settings, flatten, merge, normalise, plain_key, unflatten, without_sizes
from .summary import summary

Plp = collections.namedtuple("Plp", PLP)  # type: ignore[misc]
Subframe = collections.namedtuple("Subframe", SUBFRAME)  # type: ignore[misc]


class _Recipe(NamedTuple):
    """How a mode came about. The base's sizes give way to the changes; those of changes do not."""

    base: Settings
    changes: tuple[Settings, ...] = ()


class Mode(_native.Mode):
    """An immutable, validated transmission mode; docs/reference/modes.md describes every field.

    The source is a preset's name, a TOML file, a dict or another Mode, and keywords change it:

        Mode("vv003-cr23", rate="3/4")
        Mode(fft="8k", plp=[{"constellation": "qpsk"}, {"scheme": "mimo"}])

    Every field is an attribute; a PLP's field gives the value of the first PLP.
    """

    _recipe: _Recipe
    _values: Settings

    def __init__(self, source: "ModeSource | None" = None, /, **changes: Any) -> None:
        recipe = _recipe_of(source)
        if changes:
            recipe = _Recipe(recipe.base, (*recipe.changes, normalise(changes)))
        try:
            if isinstance(source, _native.Mode) and not changes:
                super().__init__(source)
            else:
                super().__init__(_build(recipe))
        except ValueError as error:
            raise ValueError(f"{source}: {error}" if _is_file(source) else error) from None
        self.__dict__.update(_recipe=recipe, _values=self._parameters())

    def replace(self, **changes: Any) -> "Mode":
        """A mode with these changes. What was left open is chosen afresh."""
        return Mode(self, **changes)

    def with_bandwidth(self, bandwidth: float) -> "Mode":
        """The same in a channel of this many MHz, shrunk where a frame would pass 250 ms."""
        megahertz = normalise({"bandwidth": bandwidth})["bandwidth"]
        return self if megahertz == self.bandwidth else self._shrunk(megahertz)

    def tuned_to(self, frequency: float) -> "Mode":
        """The same with L1 announcing this many Hz, unless the user gave a frequency.

        A preset's own gives way. One too high for L1's 32 bits is announced as 0, unknown.
        """
        changes: Settings = {}
        announced = {"frequency": round(frequency) if frequency < 2**32 - 1 else 0}
        layers = self._recipe.changes
        if not any("frequency" in layer for layer in layers):
            changes |= announced
            if self.companion and not any(
                "frequency" in each.get("companion", ()) for each in layers
            ):
                changes["companion"] = announced
        return self.replace(**changes)

    @suggests_keywords
    def bit_rate(self, plp: int | None = None, *, plp_index: int | None = None) -> float:
        """Transport stream bits per second of the PLP with this index, or else of the first."""
        return self._bit_rate(chosen_index(plp, plp_index))

    @suggests_keywords
    def input_rate(self, plp_index: int = 0) -> float:
        """The bit/s to pace a PLP's input to: ts_rate where that sets the pace, or bit_rate()."""
        return self._input_rate(plp_index)

    @property
    def plps(self) -> tuple[Any, ...]:
        """The fields of each PLP, counted on through those of the companion."""
        kinds = [self._values, *self._values["companion"]]
        return tuple(Plp(**_frozen(plp)) for kind in kinds for plp in kind["plp"])

    @property
    def subframes(self) -> tuple[Any, ...]:
        """The fields of each sub-frame of an extended frame."""
        return tuple(Subframe(**_frozen(subframe)) for subframe in self._values["subframe"])

    def to_dict(self) -> Settings:
        """Every field that has a value, in the form that Mode() takes."""
        return unflatten(self._parameters())

    def to_toml(self) -> str:
        """The text of a mode file that gives this mode."""
        return to_toml(self.to_dict())

    def __getattr__(self, name: str) -> Any:
        if name in FRAME and FRAME[name].kind != "table":
            return _frozen(self._values)[name]
        if name in PLP:
            return getattr(self.plps[0], name)
        raise AttributeError(f"a Mode has no {name!r}{suggestion(name, dir(self))}")

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *FRAME, *PLP} - {"plp", "subframe"})

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a Mode cannot be changed; use replace({name}=...)")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mode) and self._values == other._values

    def __hash__(self) -> int:
        return hash(self.plps)

    def __reduce__(self) -> tuple[Any, ...]:
        return Mode, (self._recipe,)

    def __str__(self) -> str:
        return summary(self)

    def __repr__(self) -> str:
        return f"<Mode: {self}>"


ModeSource = Mode | str | os.PathLike[str] | Mapping[str, Any]


def _frozen(table: Settings) -> Settings:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in table.items()}


def _is_file(source: object) -> bool:
    if isinstance(source, str) and not is_preset(source):
        return "/" in source or source.lower().endswith(".toml") or Path(source).is_file()
    return isinstance(source, os.PathLike)


def _recipe_of(source: Any) -> _Recipe:
    if isinstance(source, _Recipe):
        return source
    if isinstance(source, Mode):
        return source._recipe
    if isinstance(source, _native.Mode):
        return _Recipe(unflatten(source._parameters()))
    if _is_file(source):
        try:
            return _recipe_of(read_file(Path(os.path.expanduser(source))))  # noqa: PTH111
        except ValueError as error:
            raise ValueError(f"{source}: {error}") from None
    if isinstance(source, str):
        return _Recipe(preset(source))
    if not isinstance(source, Mapping | None):
        raise TypeError(f"a mode is a Mode, a preset's name, a file or a dict, not {source!r}")
    table = dict(source or {})
    names = [table.pop(key) for key in list(table) if plain_key(key) == "preset"]
    if len(names) > 1:
        raise ValueError("preset is given twice")
    return _Recipe(preset(names[0]) if names else {}, (normalise(table),))


def _native_mode(base: Settings, *changes: Settings) -> _native.Mode:
    return _native.Mode(flatten(merge(base, *changes)))


def _block_counts(mode: _native.Mode) -> list[int]:
    values = mode._parameters()
    return [plp["blocks"] for kind in (values, *values["companion"]) for plp in kind["plp"]]


def _build(recipe: _Recipe) -> _native.Mode:
    base, changes = recipe
    if not base or not changes:
        return _native_mode(base, *changes)
    changed = {key: value for layer in changes for key, value in layer.items()}
    if changed.get("bandwidth") and "symbols" in base and "symbols" not in changed:
        in_own_channel = (*changes, {"bandwidth": base.get("bandwidth")})
        return _fit(base, in_own_channel)._shrunk(changed["bandwidth"])
    return _fit(base, changes)


def _fit(base: Settings, changes: tuple[Settings, ...]) -> _native.Mode:
    """Keeps the base's numbers of blocks unless the changes alter how many fit."""
    loose = without_sizes(base)
    refilled = _native_mode(loose, *changes)
    try:
        if loose != base and _block_counts(refilled) == _block_counts(_native_mode(loose)):
            return _native_mode(base, *changes)
    except ValueError:
        pass  # The base's sizes no longer suit, which is what refilling is for.
    return refilled
