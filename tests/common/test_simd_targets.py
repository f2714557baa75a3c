# SPDX-License-Identifier: GPL-3.0-or-later
import pytest
from gnuradio import t2mimo


def test_a_portable_target_is_always_last():
    assert t2mimo.simd_targets()[-1] in ("SCALAR", "EMU128")


def test_an_unknown_target_is_refused():
    with pytest.raises(ValueError, match="MMX"):
        t2mimo.use_simd_target("MMX")
