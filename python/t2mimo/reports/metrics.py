# SPDX-License-Identifier: GPL-3.0-or-later
"""The metrics of --metrics, for Prometheus. docs/reference/monitoring.md lists them."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, cast

from ..files.file_block import naming
from .reception import Report

_SIGNAL_GAUGES = {
    "level_db": ("level_dbfs", "Mean power of the input"),
    "snr_db": ("snr_db", "C/N in the occupied band"),
    "carrier_offset": ("carrier_offset_hertz", "Of the signal from where it was expected"),
    "clock_offset": ("clock_offset_ppm", "Of the sample clock"),
}
_PLP_GAUGES = {
    "margin_db": "How much more noise the PLP could bear",
    "mer_db": "Modulation error ratio",
    "ldpc_iterations": "Mean over the latest frame's blocks",
}
_PLP_COUNTERS = {
    "blocks": "FEC blocks received",
    "blocks_failed": "FEC blocks that did not decode",
    "packets_good": "Transport stream packets delivered",
    "packets_lost": "Transport stream packets lost",
}
_RADIO_COUNTERS = {
    "overflows": "How often the radio dropped samples",
    "lost_seconds": "How much signal the radio dropped",
}


class Metrics:
    """Serves the statuses that it is given, until the program ends."""

    def __init__(self, host: str, port: int) -> None:
        try:
            import prometheus_client
        except ImportError:
            raise ValueError(
                "metrics need Python's prometheus_client; Debian calls it python3-prometheus-client"
            ) from None
        self._counts: dict[int, Counter[str]] = {}
        self._statuses: dict[int, Report] = {}
        self._latest: Report = {}
        registry = prometheus_client.CollectorRegistry()
        registry.register(cast(Any, self))  # Its base class would need the import at the top.
        with naming(f"metrics on {host}:{port}"):
            prometheus_client.start_http_server(port, host, registry)

    def add(self, status: Report) -> None:
        """Values are replaced whole, since the server's threads read them."""
        self._latest = status
        if (plp := status.get("plp")) is None:
            self._statuses = {}  # Figures from before the signal was lost would mislead.
            return
        counts = Counter({key: status[key] for key in _PLP_COUNTERS})
        self._counts = self._counts | {plp: self._counts.get(plp, Counter()) + counts}
        if status["blocks"]:  # An interleaving frame may span several frames.
            self._statuses = self._statuses | {plp: status}

    def collect(self) -> Iterator[Any]:
        from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, InfoMetricFamily

        latest, statuses, counts = self._latest, self._statuses, self._counts
        stages = {status["stage"] for status in statuses.values()}
        yield GaugeMetricFamily("t2mimo_locked", "1 while all decodes", stages == {"locked"})
        if not latest:
            return
        yield CounterMetricFamily("t2mimo_signal_seconds", "Input processed", latest["time"])
        if latest["mode"]:
            yield InfoMetricFamily("t2mimo_mode", "The mode on air", {"mode": latest["mode"]})
        for key, (name, meaning) in _SIGNAL_GAUGES.items():
            if key in latest:
                yield GaugeMetricFamily(f"t2mimo_{name}", meaning, latest[key])
        for key, meaning in _RADIO_COUNTERS.items():
            if latest[key] is not None:
                yield CounterMetricFamily(f"t2mimo_radio_{key}", meaning, latest[key])
        for key, meaning in _PLP_GAUGES.items():
            gauge = GaugeMetricFamily(f"t2mimo_{key}", meaning, labels=["plp"])
            for plp, status in statuses.items():
                if key in status:
                    gauge.add_metric([str(plp)], status[key])
            yield gauge
        for key, meaning in _PLP_COUNTERS.items():
            counter = CounterMetricFamily(f"t2mimo_{key}", meaning, labels=["plp"])
            for plp, count in counts.items():
                counter.add_metric([str(plp)], count[key])
            yield counter
