# SPDX-License-Identifier: GPL-3.0-or-later
"""The name under which a journal keeps a case's batches, for as long as they stay valid."""

import hashlib
import json
from typing import Any

from ..modes.fields import FRAME, PLP, SUBFRAME

REVISIONS = {"cell": 0, "waveform": 1, "waveform-ideal": 1}
"""Raise a level's number with any change that moves its error rates. Journals then keep the
batches of that level, but no longer match them."""

_FIRST_FIELDS = """
    bandwidth profile version fft extended_carriers guard pilot_pattern symbols frames sub_slices
    l1_scheme l1_constellation l1_repetition l1_scrambled bias_bits bias_cells l1_ace
    tone_reservation ace clip_level tr_iterations ace_gain ace_limit fef_interval fef_length cell_id
    network_id system_id frequency power_pattern interleaver_rule interleaver_set interleaver_cycle
    interleaver_codes interleaver_offsets offset_generator subframe plp companion id group type
    payload high_efficiency null_deletion issy in_band_a in_band_b ts_rate constellation rate
    code_length rotation blocks variable_blocks ti_blocks ti_frames frame_interval first_frame
    scheme column_twist demux rotation_angle dimensions rotation_matrix mapping delay_period
    cell_order frame_units unit_spacing unit_slices polarisation power second_constellation encoders
    second_rate precoder alpha precoder_matrix q_exchange iq_swap swap_after_phase phase_schedule
    phase_period phase_offset phase_table first_phase_table phase_before phase_index grid_step
    antennas starting_symbol closing_symbol agc_preamble
""".split()
"""A mode's fields in release 0.1.0. A later one counts only where it is not at its default."""

_FIELDS = SUBFRAME | PLP | FRAME


def _without_later_defaults(value: Any) -> Any:
    if isinstance(value, list):
        return [_without_later_defaults(item) for item in value]
    if not isinstance(value, dict):
        return value
    return {
        name: _without_later_defaults(item)
        for name, item in value.items()
        if name in _FIRST_FIELDS or item != _FIELDS[name].default
    }


def fingerprint(description: dict[str, Any]) -> str:
    facts = description | {"mode": _without_later_defaults(description["mode"])}
    if revision := REVISIONS[description["level"]]:
        facts["revision"] = revision
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:16]
