# SPDX-License-Identifier: GPL-3.0-or-later
"""DVB-T2 and two-antenna MIMO for GNU Radio. docs/python.md describes every name here."""

import importlib as _importlib
from types import ModuleType as _ModuleType

from ._native import CellLink as CellLink
from ._native import __version__ as __version__
from ._native import baseband_deframer as baseband_deframer
from ._native import baseband_framer as baseband_framer
from ._native import bicm_decoder as bicm_decoder
from ._native import bicm_encoder as bicm_encoder
from ._native import cell_decoder as cell_decoder
from ._native import cell_deinterleaver as cell_deinterleaver
from ._native import cell_demux as cell_demux
from ._native import cell_interleaver as cell_interleaver
from ._native import cell_mux as cell_mux
from ._native import cells_to_complex as cells_to_complex
from ._native import complex_to_cells as complex_to_cells
from ._native import constellation_points as constellation_points
from ._native import demapper as demapper
from ._native import frame_builder as frame_builder
from ._native import frame_parser as frame_parser
from ._native import frequency_deinterleaver as frequency_deinterleaver
from ._native import frequency_interleaver as frequency_interleaver
from ._native import interleaver_addresses as interleaver_addresses
from ._native import mapper as mapper
from ._native import mimo_detector as mimo_detector
from ._native import mimo_precoder as mimo_precoder
from ._native import ofdm_demodulator as ofdm_demodulator
from ._native import ofdm_modulator as ofdm_modulator
from ._native import q_delay as q_delay
from ._native import q_undelay as q_undelay
from ._native import resampler as resampler
from ._native import sample_rate as sample_rate
from ._native import simd_targets as simd_targets
from ._native import time_deinterleaver as time_deinterleaver
from ._native import time_interleaver as time_interleaver
from ._native import use_simd_target as use_simd_target
from .channels import Channel as Channel
from .channels import channel as channel
from .files import capture_sink as capture_sink
from .files import capture_source as capture_source
from .files import ts_sink as ts_sink
from .files import ts_source as ts_source
from .interleaver_design import interleaver_quality as interleaver_quality
from .modes import Mode as Mode
from .modes import preset_names as preset_names
from .radios.blocks import radio_sink as radio_sink
from .radios.blocks import radio_source as radio_source
from .receiving import receive as receive
from .receiving import receiver as receiver
from .reports.monitor import monitor as monitor
from .transmitting import t2mi_mode as t2mi_mode
from .transmitting import t2mi_transmitter as t2mi_transmitter
from .transmitting import transmit as transmit
from .transmitting import transmitter as transmitter
from .video import video_source as video_source


def __getattr__(name: str) -> _ModuleType:
    """These two load SciPy, and so wait for their first use."""
    if name in ("angles", "simulation"):
        return _importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
