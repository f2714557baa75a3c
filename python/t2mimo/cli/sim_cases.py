# SPDX-License-Identifier: GPL-3.0-or-later
"""From the options of `t2mimo sim` to the cases that it compares."""

import argparse
import ast
import dataclasses
import itertools
import re
from typing import Any

from ..channels import Channel
from ..channels.checks import LISTS
from ..modes import Mode
from ..modes.fields import suggestion
from ..modes.settings import plain_key
from ..simulation import Case
from ..simulation.setup import RECEIVER_OPTIONS
from .mode_options import parse_changes

Choices = dict[str, str]
_CASE_KEYS = ("level", "plp", "plp_index", "receive_antennas", *RECEIVER_OPTIONS)
_SPEAK_FOR_THEMSELVES = ("mode", "channel", "level")
_SET_BY_MODE = {"sample_rate", "occupied_bandwidth", "signal_power", "transmit_antennas"}
_MOST_CASES = 1000


def _key(typed: str) -> str:
    key = plain_key(typed)
    return "receive_antennas" if key == "channel.receive_antennas" else key


def _choices(assignments: list[str]) -> Choices:
    choices = {}
    for assignment in assignments:
        key, _, value = assignment.partition("=")
        if not key.strip() or not value.strip():
            raise ValueError(f"a setting is KEY=VALUE, such as rate=3/4, not {assignment!r}")
        choices[_key(key)] = value.strip()
    return choices


def _words(case: str) -> list[str]:
    """Split at the blanks that come before a key, so that a list may hold others."""
    return re.split(r"[\s,]+(?=[A-Za-z][\w.-]*=)", case.strip()) if case.strip() else []


def _value(text: str) -> Any:
    """A number or a list as Python reads it; other text is left for its user to judge."""
    switches = {"true": True, "on": True, "false": False, "off": False}
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError):
        return switches.get(text.lower(), text.lower())


def _channel(profile: str, options: Choices) -> Channel:
    known = [field.name for field in dataclasses.fields(Channel)][1:]
    for name in options.keys() & _SET_BY_MODE:
        raise ValueError(f"channel.{name} follows from the mode")
    for name in options.keys() - known:
        raise ValueError(f"a channel has no option {name!r}{suggestion(name, known)}")
    values = {name: _value(text) for name, text in options.items()}
    for name in values.keys() & LISTS.keys():
        if isinstance(values[name], tuple | list) and not any(
            isinstance(item, tuple | list) for item in values[name]
        ):
            values[name] = [values[name]]
    return Channel(profile, **values)


def _case(choices: Choices, label: str, arguments: argparse.Namespace) -> Case:
    rest = dict(choices)
    source, profile = rest.pop("mode", None), rest.pop("channel")
    options = {key: _value(rest.pop(key)) for key in _CASE_KEYS if key in rest}
    air = {key[8:]: rest.pop(key) for key in list(rest) if key.startswith("channel.")}
    if air.get("psi", "").lower() == "random":
        options["random_psi"] = bool(air.pop("psi"))
    options |= {name: getattr(arguments, name) for name in ("frames", "ebn0", "uncoded")}
    if source is None and not rest:
        raise ValueError("give a mode with --mode; `t2mimo modes` lists the presets")
    mode = Mode(source, **parse_changes(f"{key}={value}" for key, value in rest.items()))
    return Case(mode, _channel(profile, air), label=label, **options)


def _label(choices: Choices) -> str:
    words = (v if k in _SPEAK_FOR_THEMSELVES else f"{k}={v}" for k, v in choices.items())
    return ", ".join(words)


def cases_of(arguments: argparse.Namespace) -> list[Case]:
    """Every combination of the alternatives, each labelled by what sets it apart."""
    axes = [
        [{key: value} for value in values]
        for key in _SPEAK_FOR_THEMSELVES
        if (values := getattr(arguments, key))
    ]
    axes.append([_choices(_words(case)) for case in arguments.case or [""]])
    for key, *values in arguments.vary:
        if not values or "=" in key:
            raise ValueError("--vary needs a key and its values, such as --vary rotation on off")
        axes.append([{_key(key): value} for value in values])
    shared = {"channel": "gaussian"} | _choices(arguments.set)
    combinations = list(itertools.islice(itertools.product(*axes), _MOST_CASES + 1))
    if len(combinations) > _MOST_CASES:
        raise ValueError(f"the options make more than {_MOST_CASES} cases")

    cases = []
    for combination in combinations:
        choices = dict(shared)
        apart: Choices = {}
        for axis, chosen in zip(axes, combination, strict=True):
            choices |= chosen
            apart |= chosen if len(axis) > 1 else {}
        label = _label(apart or {k: choices[k] for k in ("mode", "channel") if k in choices})
        try:
            cases.append(_case(choices, label, arguments))
        except ValueError as error:
            raise ValueError(f"{label}: {error}" if apart else error) from None
    return cases
