# SPDX-License-Identifier: GPL-3.0-or-later
import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo import _testing


def test_cpp_has_the_presets_that_python_has():
    assert _testing.preset_names() == t2mimo.preset_names()
    for name in t2mimo.preset_names():
        assert _testing.preset(name) == t2mimo.Mode(name), name
    with pytest.raises(ValueError, match='unknown preset "mino"'):
        _testing.preset("mino")
