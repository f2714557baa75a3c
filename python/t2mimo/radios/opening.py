# SPDX-License-Identifier: GPL-3.0-or-later
"""From a radio's names to the Device that drives it."""

from collections.abc import Sequence

from .device import Device, driver_errors
from .names import Address
from .planning import Needs


def open_device(needs: Needs, addresses: Sequence[Address]) -> Device:
    # Each library is slow to load and may be absent, so only the one in use is imported.
    with driver_errors("open", *addresses):
        if addresses[0].library == "uhd":
            from .usrp import Usrp

            return Usrp(needs, addresses)
        if len(addresses) == 2:
            from .hackrf_pair import HackrfPair

            return HackrfPair(needs, addresses)
        from .soapy_device import SoapyDevice

        return SoapyDevice(needs, addresses[0])
