# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_frequency_interleaver
label: Frequency Interleaver
category: '[T2 MIMO]/Transmitter Stages'
flags: [python]

parameters:
- {id: mode, label: Mode, dtype: raw, default: mode}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ isinstance(mode, t2mimo.Mode) }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.frequency_interleaver(${mode})

documentation: |-
  Permutes the cells of each symbol, with the mode's codes and offsets.

file_format: 1
