# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_frequency_deinterleaver
label: Frequency Deinterleaver
category: '[T2 MIMO]/Receiver Stages'
flags: [python]

parameters:
- {id: mode, label: Mode, dtype: raw, default: None, hide: part}

inputs:
- {label: cells, domain: stream, dtype: byte, vlen: 8}

outputs:
- {label: cells, domain: stream, dtype: byte, vlen: 8}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ mode is None or isinstance(mode, t2mimo.Mode) }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.frequency_deinterleaver(${mode})

documentation: |-
  Puts the received cells of each symbol back in order.

  The mode is needed only if the input has no tags that give it.

file_format: 1
