# SPDX-License-Identifier: GPL-3.0-or-later
"""DVB-T2 and two-antenna MIMO for GNU Radio."""

from ._native import CellLink as CellLink
from ._native import __version__ as __version__
from ._native import baseband_deframer as baseband_deframer
from ._native import baseband_framer as baseband_framer
from ._native import constellation_points as constellation_points
from ._native import resampler as resampler
from ._native import sample_rate as sample_rate
from ._native import sample_sink as sample_sink
from ._native import sample_source as sample_source
from ._native import simd_targets as simd_targets
from ._native import use_simd_target as use_simd_target
from .channels import Channel as Channel
from .channels import channel as channel
from .files import capture_sink as capture_sink
from .files import capture_source as capture_source
from .files import ts_sink as ts_sink
from .files import ts_source as ts_source
from .modes import Mode as Mode
from .modes import preset_names as preset_names
from .radios.blocks import radio_sink as radio_sink
from .radios.blocks import radio_source as radio_source
