# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated channels: multipath, fading, noise and the faults of radios."""

from .block import channel as channel
from .description import Channel as Channel
from .profiles import PROFILES as PROFILES
