# SPDX-License-Identifier: GPL-3.0-or-later
"""A parser that refuses a second, different value of an option, where argparse drops the first."""

import argparse
from typing import Any


def was_given(arguments: argparse.Namespace, name: str) -> bool:
    """Whether the command line set this single value, rather than a default."""
    return name in getattr(arguments, "_given", {})


class StoreOnce(argparse.Action):
    def __call__(
        self, parser: Any, arguments: argparse.Namespace, value: Any, option: str | None = None
    ) -> None:
        if was_given(arguments, self.dest) and getattr(arguments, self.dest) != value:
            raise argparse.ArgumentError(self, "given twice with different values; it takes one")
        vars(arguments).setdefault("_given", set()).add(self.dest)
        setattr(arguments, self.dest, value)


class _SwitchOnce(StoreOnce, argparse.BooleanOptionalAction):
    def __call__(
        self, parser: Any, arguments: argparse.Namespace, value: Any, option: str | None = None
    ) -> None:
        super().__call__(parser, arguments, not str(option).startswith("--no-"))


class Parser(argparse.ArgumentParser):
    """Its subcommands' parsers are of this class too."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.register("action", None, StoreOnce)
        self.register("action", argparse.BooleanOptionalAction, _SwitchOnce)
