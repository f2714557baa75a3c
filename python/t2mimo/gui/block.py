# SPDX-License-Identifier: GPL-3.0-or-later
"""The dashboard as a GNU Radio block."""

from typing import Any

from gnuradio import gr

from .._native import sample_rate
from ..radios.blocks import radio_sink, radio_source
from ..receiving import receiver as Receiver
from ..spelling import suggests_keywords
from .taps import SampleTap, packet_tap


@suggests_keywords
class dashboard(gr.hier_block2):
    """Shows what a receiver is doing, and lets the user change its PLP and tune its radio.

    In: complex64 for each of the receiver's antennas, and then the bytes of its first output.

    The receiver needs monitor=True for the plots, and the dashboard takes its reports. Of `sink` it
    shows the status. `player` shows a service: "mpv", "ffplay" or "vlc". No work of the window is
    done in the flowgraph's threads, so reception goes on however slow it is.
    """

    def __init__(
        self,
        receiver: Receiver,
        radio: radio_source | None = None,
        *,
        sink: radio_sink | None = None,
        player: str | None = None,
    ) -> None:
        if not isinstance(receiver, Receiver):
            raise TypeError(f"a dashboard shows a t2mimo.receiver, not {receiver!r}")
        if not isinstance(radio, radio_source | None):
            raise TypeError(f"a dashboard tunes a t2mimo.radio_source, not {radio!r}")
        if not isinstance(sink, radio_sink | None):
            raise TypeError(f"a dashboard's sink is a t2mimo.radio_sink, not {sink!r}")
        sizes = [gr.sizeof_gr_complex] * receiver.antennas + [1]
        inputs = gr.io_signature.makev(len(sizes), len(sizes), sizes)
        super().__init__("dashboard", inputs, gr.io_signature(0, 0, 0))
        self._samples = [SampleTap(sample_rate(receiver.bandwidth)) for _ in sizes[1:]]
        for port, tap in enumerate(self._samples):
            self.connect((self, port), tap.sink)
        self._packets = packet_tap()
        self.connect((self, receiver.antennas), self._packets)
        self._receiver, self._radio, self._player = receiver, radio, player
        self._radios = [one for one in (sink, radio) if one is not None]
        self._widget: Any = None

    def widget(self) -> Any:
        """Its PyQt5 widget. A QApplication must exist."""
        if self._widget is None:
            from .readings import Readings
            from .view import View

            readings = Readings(self._receiver, self._radio, self._samples, self._packets)
            self._widget = View(readings, self._radios, self._player)
        return self._widget
