# SPDX-License-Identifier: GPL-3.0-or-later
"""Which SNRs to measure. A plan yields those it wants next, and is sent their points."""

from collections.abc import Generator, Sequence

from .counts import Point

Plan = Generator[Sequence[float], list[Point], None]
LOWEST, HIGHEST = -20, 60  # dB


def given(snrs: Sequence[float]) -> Plan:
    yield snrs


def search(start: float, step: float, target: float, whole_curve: bool) -> Plan:
    """Find neighbouring multiples of `step` of which only the higher meets the target rate.

    For the whole curve, then go down from there until nearly every block fails.
    """
    rates: dict[int, float] = {}

    def rate_at(index: int) -> Generator[Sequence[float], list[Point], float]:
        if index not in rates:
            (point,) = yield [round(index * step, 6)]
            rates[index] = point.block_error_rate.value
        return rates[index]

    first, last = int(LOWEST / step), int(HIGHEST / step)
    failing = holding = None
    index, stride = round(start / step), max(1, round(0.4 / step))
    while failing is None or holding is None or holding - failing > 1:
        index = min(max(index, first), last)
        if (yield from rate_at(index)) <= target:
            holding = index
        else:
            failing = index
        if failing == last or holding == first:
            return
        if failing is None or holding is None:
            index += stride if holding is None else -stride
            stride *= 2
        else:
            index = (failing + holding) // 2

    # The strides grow where the curve is shallow, as it is in slow fading.
    index, taken = failing, 0
    while whole_curve and index >= first and (yield from rate_at(index)) < 0.9:
        index -= 1 << taken // 5
        taken += 1
