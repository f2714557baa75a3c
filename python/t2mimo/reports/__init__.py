# SPDX-License-Identifier: GPL-3.0-or-later
"""What the receiver found, put into words, JSON, pictures and arrays. The commands' own package."""
