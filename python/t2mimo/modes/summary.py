# SPDX-License-Identifier: GPL-3.0-or-later
"""A mode in one line, and what its user should be warned of."""

from typing import Any

_PROFILES = {"base": "DVB-T2", "lite": "T2-Lite", "extended": "extended"}


def summary(mode: Any) -> str:
    rate = sum(mode.bit_rate(index) for index in range(len(mode.plps)))
    frames = " + ".join(_frames(kind) for kind in (mode, mode.companion) if kind)
    return f"{mode.bandwidth:g} MHz, {frames}, {rate / 1e6:.2f} Mbit/s"


def coding(plp: Any) -> str:
    """A PLP's scheme, constellation and code, such as "MIMO 2x16QAM 2/3"."""
    cells = plp.constellation.upper()
    if plp.scheme == "mimo":
        second = (plp.second_constellation or plp.constellation).upper()
        cells = f"2x{cells}" if second == cells else f"{cells}+{second}"
    scheme = {"siso": "", "diversity": "diversity"}.get(plp.scheme, plp.scheme.upper())
    words = scheme, "rotated" * plp.rotation, cells, plp.rate, "short" * (plp.code_length == 16200)
    return " ".join(filter(None, words))


def cautions(mode: Any) -> list[str]:
    """The ways in which a legal mode can fail however strong its signal is."""
    return mode.warnings + [
        f"PLP {plp.id} has no {'precoder and no ' * (plp.precoder == 'identity')}phase change, so "
        "in line of sight it can fail at any SNR; set phase_schedule=full, or start from the "
        "preset mimo"
        for plp in mode.plps
        if plp.scheme == "mimo"
        and plp.polarisation != "cross"
        and plp.phase_schedule == "none"
        and not (plp.precoder_table or plp.slot_delays or plp.point_sets > 1)
    ]


def _frames(mode: Any) -> str:
    plps = mode.plps[: len(mode.to_dict()["plp"])]
    contents = ", ".join(map(coding, plps)) if len(plps) <= 3 else f"{len(plps)} PLPs"
    size = f"{mode.fft // 1024}K{'e' * mode.extended_carriers}"
    return f"{_PROFILES[mode.profile]} {size} {mode.guard} {mode.pilot_pattern.upper()}, {contents}"
