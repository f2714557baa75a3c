# SPDX-License-Identifier: GPL-3.0-or-later
"""Numbers as text."""


def figure(form: str, value: float) -> str:
    """`form.format(value)`, but with no minus sign on a value that rounds to zero."""
    text = form.format(value)
    return form.format(0.0) if text == form.format(-0.0) else text
