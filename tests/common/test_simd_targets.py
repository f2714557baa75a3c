# SPDX-License-Identifier: GPL-3.0-or-later
import pytest
from gnuradio import t2mimo


def test_the_last_target_runs_on_any_processor():
    """Every x86-64 has SSE2, so a Highway that knows it builds nothing plainer."""
    assert t2mimo.simd_targets()[-1] in ("SCALAR", "EMU128", "SSE2")


def test_an_unknown_target_is_refused():
    with pytest.raises(ValueError, match="MMX"):
        t2mimo.use_simd_target("MMX")
