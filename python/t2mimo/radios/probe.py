# SPDX-License-Identifier: GPL-3.0-or-later
"""Asks one radio what it offers, and prints the answer as JSON.

This is a program of its own so that a driver that crashes or hangs does no harm, and so that all
that it prints can be read. Its argument is JSON too: the Address, the Needs and the frequency.
"""

import contextlib
import json
import sys
import time
from dataclasses import asdict, replace
from typing import Any

from gnuradio import blocks, gr

from .device import Device
from .gain_control import GainControl
from .names import Address
from .opening import open_device
from .planning import Needs

_LISTENING = 1.5  # Seconds: several windows of the clock's count of losses.


def _share_lost(device: Device, frequency: float | None) -> float:
    """Receives for a moment."""
    lowest, highest = device.limits.frequencies[0]
    device.tune(frequency or min(max(600e6, lowest), highest))
    GainControl(device)
    device.make_readers()
    (reader,), graph = device.readers, gr.top_block()
    for port in device.channels(device.readers):
        graph.connect(port, blocks.null_sink(gr.sizeof_gr_complex))
    graph.start()
    while reader.samples() / device.rate < _LISTENING and reader.lost_seconds() < _LISTENING / 2:
        if device.error():
            break
        time.sleep(0.05)
    graph.stop()
    graph.wait()
    if device.error():
        raise OSError(device.error())
    return reader.lost_seconds() / (reader.lost_seconds() + reader.samples() / device.rate)


def _offer(address: Address, needs: Needs, frequency: float | None) -> dict[str, Any]:
    offer: dict[str, Any] = {}
    try:
        device = open_device(needs, [address])
        offer |= {"limits": asdict(device.limits), "rate": device.rate}
        if frequency is not None:
            device.limits.check_frequency(frequency)
        device.limits.check_rate(device.rate, needs)
    except ValueError as obstacle:
        return offer | {"obstacle": str(obstacle)}
    # Only a driver that hides its losses leaves its link in doubt.
    if device.is_silent and not needs.transmit and not device.limits.link_fault(device.rate, needs):
        offer["share_lost"] = _share_lost(device, frequency)
    return offer


def _answer(address: Address, needs: Needs, frequency: float | None) -> dict[str, Any]:
    offers = [_offer(address, replace(needs, transmit=way), frequency) for way in (True, False)]
    name = next((offer["limits"]["name"] for offer in offers if "limits" in offer), str(address))
    if address.library == "soapy" and not address.is_hackrf:
        # gr-soapy does not pass the name on.
        with contextlib.suppress(ImportError, RuntimeError):
            import SoapySDR

            name = SoapySDR.Device(address.arguments).getHardwareKey()
    return {"name": "HackRF" if address.is_hackrf else name, "offers": offers}


def main(question: str) -> None:
    address, needs, frequency = json.loads(question)
    gr.logging().set_default_level(gr.log_levels.off)
    answer: dict[str, Any]
    try:
        answer = _answer(Address(**address), Needs(**needs), frequency)
    except (ImportError, OSError) as error:
        answer = {"error": str(error).partition("\n")[0]}
    print(f"\n{json.dumps(answer)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
