# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_mapper
label: Mapper
category: '[T2 MIMO]/Transmitter Stages'
flags: [python]

parameters:
- {id: mode, label: Mode, dtype: raw, default: mode}
- {id: plp, label: PLP index, dtype: int, default: '0', hide: "${ 'none' if plp else 'part' }"}

inputs:
- {domain: stream, dtype: byte}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ isinstance(mode, t2mimo.Mode) }
- ${ plp in range(len(mode.plps)) }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.mapper(${mode}, ${plp})

documentation: |-
  Maps cell words to constellation points and rotates them in 2, 4 or 8 dimensions (clauses 6.2.2
  and 6.3). With the cell order random-first, it permutes the words first.

file_format: 1
