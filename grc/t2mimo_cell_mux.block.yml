# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_cell_mux
label: Cell Mux
category: '[T2 MIMO]/Receiver Stages'
flags: [python]

parameters:
- {id: mode, label: Mode, dtype: raw, default: None, hide: part}
- {id: plp, label: PLP index, dtype: int, default: '0', hide: "${ 'none' if plp else 'part' }"}

inputs:
- {domain: stream, dtype: byte}

outputs:
- {domain: stream, dtype: byte}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ mode is None or isinstance(mode, t2mimo.Mode) }
- ${ plp in range(len(mode.plps) if mode else 256) }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.cell_mux(${mode}, ${plp})

documentation: |-
  Puts the soft bits of cell words back in the order that the BICM Encoder gave them.

  The mode and PLP are needed only if the input has no tags that give them.

file_format: 1
