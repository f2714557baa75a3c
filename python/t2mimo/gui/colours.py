# SPDX-License-Identifier: GPL-3.0-or-later
"""The dashboard's colours. Those of the curves stay apart for the colour-blind."""

BACKGROUND, TROUGH, TEXT = "#14181d", "#2b323b", "#c8ced6"
GOOD, DOUBTFUL, BAD = "#35b56a", "#e0a400", "#e5534b"
CURVES = "#56b4e9", "#e69f00", "#009e73", "#cc79a7"
