# SPDX-License-Identifier: GPL-3.0-or-later
"""Asks one radio what it offers, and prints the answer as JSON.

This is a program of its own because pyuhd and gr-uhd cannot share a process, and so that a driver
that crashes or hangs does no harm. Arguments: the library, its arguments, the sample rate wanted.
"""

import json
import sys
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from .names import Address
from .planning import Limits, b200_clock, hackrf_limits, is_b200, soapy_ranges, usrp_rate


def _probe_usrp(address: Address, rate: float) -> Iterable[Limits]:
    import uhd

    usrp = uhd.usrp.MultiUSRP(address.arguments)
    name = usrp.get_mboard_name()
    if is_b200(name) and not address.get("master_clock_rate"):
        usrp.set_master_clock_rate(b200_clock(rate))
    for way in ("tx", "rx"):

        def get(what: str, way: str = way) -> Any:
            return getattr(usrp, f"get_{way}_{what}")()

        def span(what: str) -> tuple[float, float]:
            return get(what).start(), get(what).stop()

        if not get("num_channels"):
            yield Limits(name, 0)
            continue
        getattr(usrp, f"set_{way}_rate")(usrp_rate(usrp.get_master_clock_rate(), rate))
        yield Limits(
            name=name,
            channels=get("num_channels"),
            rates=[(get("rate"), get("rate"))],
            frequencies=[span("freq_range")],
            gains=span("gain_range"),
            filters=[span("bandwidth_range")],
            antennas=get("antennas"),
            clock_sources=usrp.get_clock_sources(0),
        )


def _probe_soapy(address: Address) -> Iterable[Limits]:
    import SoapySDR

    device = SoapySDR.Device(address.arguments)
    for way in (SoapySDR.SOAPY_SDR_TX, SoapySDR.SOAPY_SDR_RX):
        if address.is_hackrf:
            yield hackrf_limits(way == SoapySDR.SOAPY_SDR_TX)
        elif not device.getNumChannels(way):
            yield Limits(device.getHardwareKey(), 0)
        else:
            yield Limits(
                name=device.getHardwareKey(),
                channels=device.getNumChannels(way),
                rates=soapy_ranges(device.getSampleRateRange(way, 0)),
                frequencies=soapy_ranges(device.getFrequencyRange(way, 0)),
                gains=soapy_ranges([device.getGainRange(way, 0)])[0],
                filters=soapy_ranges(device.getBandwidthRange(way, 0)),
                antennas=device.listAntennas(way, 0),
                clock_sources=device.listClockSources(),
            )


def main(library: str, arguments: str, rate: str) -> None:
    address = Address(library, arguments)
    answer: dict[str, Any]
    try:
        found = _probe_usrp(address, float(rate)) if library == "uhd" else _probe_soapy(address)
        answer = {"limits": [asdict(limits) for limits in found]}
    except ImportError as error:
        package = "python3-uhd" if library == "uhd" else "python3-soapysdr"
        answer = {"error": f"{error} (Debian package {package})"}
    except (RuntimeError, LookupError, ValueError) as error:
        answer = {"error": " ".join(str(error).split())}
    print(f"\n{json.dumps(answer)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
