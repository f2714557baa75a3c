# SPDX-License-Identifier: GPL-3.0-or-later
"""The dashboard: a live view of a receiver. Qt is imported only when its widget is asked for."""

from .block import dashboard

__all__ = ["dashboard"]
