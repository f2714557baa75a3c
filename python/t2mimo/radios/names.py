# SPDX-License-Identifier: GPL-3.0-or-later
"""What a --radio string means."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

FORMS = "usrp, b210[:SERIAL], x310:ADDRESS, hackrf[:SERIAL], uhd:ARGS or soapy:ARGS"

_SHORT_NAMES = {  # The library, its arguments, and the key for what follows the colon.
    "usrp": ("uhd", "", "serial"),
    "b200": ("uhd", "type=b200", "serial"),
    "b210": ("uhd", "type=b200", "serial"),
    "x310": ("uhd", "type=x300", "addr"),
    "hackrf": ("soapy", "driver=hackrf", "serial"),
}


@dataclass(frozen=True)
class Address:
    """One device: the library that drives it ("uhd" or "soapy") and that library's arguments."""

    library: str
    arguments: str

    def __str__(self) -> str:
        return f"{self.library}:{self.arguments}" if self.arguments else "usrp"

    def get(self, key: str) -> str | None:
        pairs = (item.partition("=") for item in self.arguments.split(","))
        return next((value.strip() for name, _, value in pairs if name.strip() == key), None)

    def with_defaults(self, defaults: Mapping[str, object]) -> str:
        """The arguments, and those of `defaults` that they lack."""
        added = [f"{key}={value}" for key, value in defaults.items() if self.get(key) is None]
        return ",".join(filter(None, [self.arguments, *added]))

    def names(self, *drivers: str) -> bool:
        """Whether it asks for a SoapySDR driver whose name begins with one of these."""
        given = (self.get(key) or "" for key in ("driver", "remote:driver", "model"))
        return self.library == "soapy" and any(name.startswith(drivers) for name in given)

    @property
    def is_hackrf(self) -> bool:
        return self.names("hackrf")


def _address(text: str) -> Address:
    name, colon, rest = (part.strip() for part in text.partition(":"))
    name = name.lower()
    if name in ("uhd", "soapy") and "=" in rest:
        return Address(name, rest)
    if name not in _SHORT_NAMES or (colon and not rest):
        raise ValueError(f"unknown radio {text!r}; use {FORMS}, where ARGS is KEY=VALUE,...")
    library, arguments, key = _SHORT_NAMES[name]
    detail = f"{key}={rest}" if rest and "=" not in rest else rest
    return Address(library, ",".join(filter(None, [arguments, detail])))


def parse_radio(radio: str | Sequence[str]) -> list[Address]:
    """The one or two devices named by a string or a list. Empty entries are ignored."""
    texts = [radio] if isinstance(radio, str) else radio
    addresses = [_address(text) for text in texts if text.strip()]
    if len(addresses) not in (1, 2):
        raise ValueError(f"name one radio or two, not {len(addresses)}: {FORMS}")
    if len(addresses) == 1:
        return addresses
    if all(address.is_hackrf for address in addresses):
        identities = [address.get("serial") or "" for address in addresses]
        if not all(re.fullmatch("[0-9a-fA-F]+", serial) for serial in identities):
            raise ValueError("name two HackRFs as hackrf:SERIAL; hackrf_info prints the serials")
    elif any(address.library != "uhd" for address in addresses):
        raise ValueError("only two USRPs or two HackRFs can start together")
    elif not all(address.arguments for address in addresses):
        raise ValueError("name each of two USRPs by its serial or address")
    if addresses[0] == addresses[1]:
        raise ValueError(f"{addresses[0]} is named twice; two radios need two names")
    return addresses
