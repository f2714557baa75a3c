# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_time_interleaver
label: Time Interleaver
category: '[T2 MIMO]/Transmitter Stages'
flags: [python]

parameters:
- {id: mode, label: Mode, dtype: raw, default: mode}
- {id: plp, label: PLP index, dtype: int, default: '0', hide: "${ 'none' if plp else 'part' }"}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ isinstance(mode, t2mimo.Mode) }
- ${ plp in range(len(mode.plps)) }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.time_interleaver(${mode}, ${plp})

documentation: |-
  Spreads each FEC block over its TI-block (clause 6.5), and over several frames if the mode has
  frame units. A tag marks the cells of each frame.

file_format: 1
