# SPDX-License-Identifier: GPL-3.0-or-later
"""DVB-T2 and two-antenna MIMO for GNU Radio. docs/reference/python.md describes every name here."""

from . import editor as editor
from ._native import __version__, sample_rate, simd_targets, use_simd_target
from .bandwidth import find_bandwidth
from .cells import CellLink, constellation_points
from .channels import Channel, channel
from .files import capture_sink, capture_source, encoded_source, ts_sink, ts_source
from .gui import dashboard
from .interleaver_design import interleaver_addresses, interleaver_quality
from .modes import Mode, preset_names
from .radios.blocks import radio_sink, radio_source
from .receiving import receive, receiver
from .reports.monitor import monitor
from .spelling import suggests_keywords as _suggests_keywords
from .stages.receive import (
    baseband_deframer,
    bicm_decoder,
    cell_decoder,
    cell_deinterleaver,
    cell_mux,
    cells_to_complex,
    coarse_afc,
    complex_to_cells,
    demapper,
    frame_parser,
    frequency_deinterleaver,
    mimo_detector,
    ofdm_demodulator,
    q_undelay,
    resampler,
    time_deinterleaver,
)
from .stages.transmit import (
    baseband_framer,
    bicm_encoder,
    cell_demux,
    cell_interleaver,
    frame_builder,
    frequency_interleaver,
    mapper,
    mimo_precoder,
    ofdm_modulator,
    q_delay,
    spectrum_shaper,
    time_interleaver,
)
from .transmitting import t2mi_mode, t2mi_transmitter, transmit, transmitter
from .video import video_source

__all__ = [
    "CellLink",
    "Channel",
    "Mode",
    "__version__",
    "baseband_deframer",
    "baseband_framer",
    "bicm_decoder",
    "bicm_encoder",
    "capture_sink",
    "capture_source",
    "cell_decoder",
    "cell_deinterleaver",
    "cell_demux",
    "cell_interleaver",
    "cell_mux",
    "cells_to_complex",
    "channel",
    "coarse_afc",
    "complex_to_cells",
    "constellation_points",
    "dashboard",
    "demapper",
    "encoded_source",
    "find_bandwidth",
    "frame_builder",
    "frame_parser",
    "frequency_deinterleaver",
    "frequency_interleaver",
    "interleaver_addresses",
    "interleaver_quality",
    "mapper",
    "mimo_detector",
    "mimo_precoder",
    "monitor",
    "ofdm_demodulator",
    "ofdm_modulator",
    "preset_names",
    "q_delay",
    "q_undelay",
    "radio_sink",
    "radio_source",
    "receive",
    "receiver",
    "resampler",
    "sample_rate",
    "simd_targets",
    "spectrum_shaper",
    "t2mi_mode",
    "t2mi_transmitter",
    "time_deinterleaver",
    "time_interleaver",
    "transmit",
    "transmitter",
    "ts_sink",
    "ts_source",
    "use_simd_target",
    "video_source",
]

for _class in Channel, channel, radio_sink, radio_source:
    _suggests_keywords(_class)
del _class
