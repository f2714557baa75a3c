# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_cell_interleaver
label: Cell Interleaver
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
  make: t2mimo.cell_interleaver(${mode}, ${plp})

documentation: |-
  Permutes the cells of each FEC block: pseudo-randomly (clause 6.4), or with the component
  interleaver, as the mode's cell order says.

file_format: 1
