# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes python/t2mimo/_native.pyi from the signatures that pybind11 puts in docstrings."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gnuradio.t2mimo import _native

STUB = Path(__file__).parents[1] / "python/t2mimo/_native.pyi"
HEAD = """\
# SPDX-License-Identifier: GPL-3.0-or-later
# Written by tools/make_stub.py. Run it after a change to the bindings.
# ruff: noqa
# fmt: off
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any, ClassVar, overload

from gnuradio import gr
from numpy.typing import ArrayLike, NDArray

from .modes import Mode as _PythonMode

_ModeSource = Mode | str | PathLike[str] | Mapping[str, Any]
__version__: str
"""
TYPES = {
    # pybind11 2 and 3 spell these differently, and must give the same stub.
    r" \| typing\.SupportsIndex|collections\.abc\.": "",
    r"typing\.Supports(Int|Float)": lambda match: match[1].lower(),
    r"typing\.Annotated\[numpy\.typing\.ArrayLike, |numpy\.typing\.NDArray\[": "numpy.ndarray[",
    r"Optional\[((?:[^][]|\[(?:[^][]|\[[^][]*\])*\])*)\]": r"\1 | None",
    r"Union\[([^][]*)\]": lambda match: match[1].replace(",", " |"),
    r"gnuradio\.t2mimo\._native\.": "",
    r"gnuradio\.gr\.gr_python\.": "gr.",
    r"(\w+::)+(\w+)": r"\2",  # A class that was not yet bound.
    r"\b(List|Dict|Tuple|Set)\[": lambda match: match[0].lower(),
    r"\b(object|handle|function|buffer)\b(?!:)": "Any",
    r"numpy\.ndarray(\[[\w.]+\])?": "NDArray[Any]",
    r"= (<.*?>|array\(.*?\))": "= ...",
}
ARGUMENT_TYPES = {
    r"NDArray\[Any\]": "ArrayLike",
    r"\blist\[": "Sequence[",
    r"\bMode\b": "_ModeSource",
}
"""An argument converts from more than a result is."""


def rewrite(text: str, rules: dict[str, Any]) -> str:
    for pattern, replacement in rules.items():
        text = re.sub(pattern, replacement, text)
    return text


def signatures(function: Any) -> list[tuple[str, str]]:
    """The parameters and the result of each overload."""
    pattern = r"^(?:\d+\. )?\w*\((?!\*args, \*\*kwargs)(.*)\) -> (.*)$"
    found = re.findall(pattern, rewrite(function.__doc__ or "", TYPES), re.M)
    return [(re.sub(r"^self: [\w.]+", "self", given), result) for given, result in found]


def documented(line: str, member: Any) -> str:
    """The line of a definition, with the prose of its docstring or an ellipsis for a body."""
    prose = re.sub(
        r"^(\d+\. )?\w*\(.*\)( -> .*)?$|^Overloaded function.", "", member.__doc__ or "", flags=re.M
    )
    return f"{line}: {prose.strip()!r}" if prose.strip() else f"{line}: ..."


def function_lines(name: str, function: Any, static: bool = False) -> Iterator[str]:
    overloads = signatures(function)
    for given, result in overloads:
        result = re.sub(r"\bMode\b", "_PythonMode", result)  # See bindings.h.
        yield from ["@overload"] * (len(overloads) > 1) + ["@staticmethod"] * static
        yield documented(f"def {name}({rewrite(given, ARGUMENT_TYPES)}) -> {result}", function)


def member_lines(name: str, member: Any) -> Iterator[str]:
    if isinstance(member, property):
        result = signatures(member.fget)[0][1]
        if member.fset:
            yield f"{name}: {result}"
        else:
            yield from ("@property", documented(f"def {name}(self) -> {result}", member))
    elif isinstance(member, staticmethod):
        yield from function_lines(name, member.__func__, static=True)
    elif callable(member):
        yield from function_lines(name, member)
    else:
        yield f"{name}: ClassVar[{type(member).__name__}]"


def class_lines(owner: type) -> Iterator[str]:
    base = owner.__bases__[0]
    parent = {_native.__name__: base.__name__, "pybind11_builtins": ""}.get(
        base.__module__, f"gr.{base.__name__}"
    )
    yield f"\nclass {owner.__name__}({parent}):" if parent else f"\nclass {owner.__name__}:"
    for name, member in sorted(vars(owner).items()):
        if name == "__init__" or not name.startswith(("__", "_pybind11")):
            yield from (f"    {line}" for line in member_lines(name, member))


def stub() -> str:
    members = sorted((name, one) for name, one in vars(_native).items() if name[0] != "_")
    lines = [HEAD]
    for name, member in members:
        lines += [] if isinstance(member, type) else function_lines(name, member)
    for _, member in members:
        lines += class_lines(member) if isinstance(member, type) else []
    text = "\n".join(lines) + "\n"
    ast.parse(text)
    return text


if __name__ == "__main__":
    STUB.write_text(stub())
