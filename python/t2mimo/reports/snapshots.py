# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel and cells of single frames, and the file of --export (docs/reference/reports.md)."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..files.channel_export import ChannelExport

_MOST = 64
_L1, _S1_AND_S2 = ("l1_pre", "l1_post"), slice(9, 16)


@dataclass
class Snapshot:
    time: float
    spacing: float
    """Between carriers, in Hz."""
    channel: np.ndarray
    """[rx, tx, carrier]"""
    noise: np.ndarray
    """[rx, carrier]"""
    cells: np.ndarray
    """[stream, cell]"""
    l1_cells: np.ndarray
    next_channel: np.ndarray | None = None
    """`channel` one symbol later."""
    symbol_period: float = 0

    @classmethod
    def from_monitor(cls, values: dict[str, Any]) -> "Snapshot":
        """From what the receiver's monitor() gives."""
        return cls(**{one.name: values[one.name] for one in fields(cls) if one.name in values})

    @classmethod
    def from_message(cls, message: Any) -> "Snapshot":
        rest, cells = pmt.to_python(pmt.car(message)), pmt.to_python(pmt.cdr(message))
        antennas, carriers = rest["receive_antennas"], rest["carriers"]
        return cls(
            rest["time"],
            rest["spacing"],
            rest["channel"].reshape(antennas, -1, carriers),
            rest["noise"].reshape(antennas, carriers),
            cells.reshape(rest["streams"], -1),
            rest["l1_cells"],
            rest["next_channel"].reshape(antennas, -1, carriers),
            rest["symbol_period"],
        )

    @property
    def frequencies(self) -> np.ndarray:
        carriers = self.channel.shape[-1]
        return (np.arange(carriers) - (carriers - 1) / 2) * self.spacing

    def impulse_response(self) -> tuple[np.ndarray, np.ndarray]:
        """Delays in seconds, and each path's power at them."""
        carriers = self.channel.shape[-1]
        size, window = 4 << carriers.bit_length(), np.blackman(carriers)
        taps = np.fft.ifft(self.channel * window / window.sum(), size, norm="forward")
        delays = np.fft.fftfreq(size, self.spacing)
        return np.fft.fftshift(delays), np.fft.fftshift(abs(taps) ** 2, axes=-1)

    def condition(self) -> np.ndarray:
        """Each carrier's largest singular value over its smallest."""
        values = np.linalg.svd(np.nan_to_num(self.channel).transpose(2, 0, 1), compute_uv=False)
        return values[:, 0] / np.maximum(values[:, -1], 1e-6 * values[:, 0] + 1e-30)

    def mer(self) -> np.ndarray:
        """[rx, carrier]: the power of a data cell as received, over that of the noise."""
        return np.sum(abs(self.channel) ** 2, axis=1) / np.maximum(self.noise, 1e-30)


class Snapshots(gr.basic_block):
    """Keeps a bounded number of the receiver's monitor messages, spread over the whole run."""

    def __init__(self) -> None:
        super().__init__("snapshots", None, None)
        self._kept: list[Snapshot] = []
        self._seen, self._stride = 0, 1
        self.l1: dict[bytes, tuple[bytes, bytes]] = {}
        """The last bits of L1-pre and L1-post for each kind of frame, which S1 and S2 tell."""
        self.message_port_register_in(pmt.intern("monitor"))
        self.set_msg_handler(pmt.intern("monitor"), self._add)

    def _add(self, message: Any) -> None:
        parts = (pmt.dict_ref(pmt.car(message), pmt.intern(key), pmt.PMT_NIL) for key in _L1)
        pre, post = (bytes(pmt.u8vector_elements(part)) for part in parts)
        if post or (pre and pre[_S1_AND_S2] not in self.l1):
            self.l1[pre[_S1_AND_S2]] = pre, post
        if self._seen % self._stride == 0:
            self._kept.append(Snapshot.from_message(message))
        self._seen += 1
        if len(self._kept) > _MOST:
            self._kept, self._stride = self._kept[::2], 2 * self._stride

    def best(self) -> Snapshot | None:
        """The last that is not much worse than most, and has data cells if any has."""
        if not (candidates := [one for one in self._kept if one.cells.size] or self._kept):
            return None
        qualities = np.nan_to_num([np.median(one.mer().sum(axis=0)) for one in candidates])
        return candidates[np.flatnonzero(qualities >= np.median(qualities) / 2)[-1]]

    def as_npz(self) -> bytes:
        """Those that have the carriers and antennas of the best."""
        if (best := self.best()) is None:
            raise ValueError("there is no channel estimate to export")
        alike = [one for one in self._kept if one.channel.shape == best.channel.shape]
        return ChannelExport(
            time=np.array([one.time for one in alike]),
            frequency=best.frequencies,
            channel=np.array([one.channel for one in alike]),
            noise=np.array([one.noise for one in alike]),
        ).as_npz()
