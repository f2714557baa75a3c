# SPDX-License-Identifier: GPL-3.0-or-later
"""One rule for how names may be spelt, and suggestions for those that are misspelt."""

import difflib
import functools
import inspect
import re
from collections.abc import Callable, Collection, Iterable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def suggestion(word: str, known: Iterable[str]) -> str:
    """A question that names the closest of the known words, or nothing if none is close."""
    known = list(known)
    close = difflib.get_close_matches(word, known, 1, cutoff=0.8)
    close = close or [name for name in known if len(word) > 2 and (word in name or name in word)]
    close = close or difflib.get_close_matches(word, known, 1)
    return f"; did you mean {' or '.join(close[:3])}?" if close else ""


def _squeeze(word: str) -> str:
    word = re.sub(r"(?<=\d)[_:](?=\d)", "/", word)
    word = re.sub(r"[\s_-]", "", word)
    word = re.sub(r"^(qam|psk|apsk)(\d+)$", r"\2\1", word)
    return re.sub(r"^(v(?=\d)|t2(?=[a-z]))", "", word)


def find_choice(word: str, choices: Iterable[str]) -> str | None:
    """The choice that a word stands for, however it is spelt."""
    known = {_squeeze(choice): choice for choice in choices}
    typed = _squeeze(word.lower())
    synonym = {"4qam": "qpsk", "false": "off", "off": "none"}.get(typed)
    spellings = typed, f"pp{typed}", f"type{typed}", synonym
    return next((known[spelling] for spelling in spellings if spelling in known), None)


def read_choice(name: str, value: object, choices: Collection[str]) -> str:
    """The choice that the value of this setting stands for, or a ValueError that lists them."""
    word = str(value).strip()
    if choice := find_choice(word, choices):
        return choice
    raise ValueError(f"{name} is {word!r}; it must be one of {', '.join(choices)}")


def suggests_keywords(function: Function) -> Function:
    """Makes a function or a class answer a misspelt keyword with the closest of its own."""
    if isinstance(function, type):
        owner: Any = function
        owner.__init__ = suggests_keywords(owner.__init__)
        return owner
    parameters = inspect.signature(function).parameters
    if any(each.kind == each.VAR_KEYWORD for each in parameters.values()):
        return function
    known = [name for name in parameters if name != "self"]
    caller = function.__qualname__.removesuffix(".__init__")

    @functools.wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        for word in keywords:
            if word not in known:
                hint = suggestion(word.lower(), known) or f"; it takes {', '.join(known) or 'none'}"
                raise TypeError(f"{caller}() has no keyword {word!r}{hint}")
        return function(*arguments, **keywords)

    return cast(Function, checked)
