# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_cells_to_complex
label: Cells to Complex
category: '[T2 MIMO]/Receiver Stages'
flags: [python]

parameters:
- {id: mode, label: Mode, dtype: raw, default: None, hide: part}
- {id: plp, label: PLP index, dtype: int, default: '0', hide: "${ 'none' if plp else 'part' }"}

inputs:
- {label: cells, domain: stream, dtype: byte, vlen: 8}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ mode is None or isinstance(mode, t2mimo.Mode) }
- ${ plp in range(len(mode.plps) if mode else 256) }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.cells_to_complex(${mode}, ${plp})

documentation: |-
  Divides received cells by their channel, for a constellation sink. Under MIMO, the values of
  antennas 1 and 2 alternate.

  The mode and PLP are needed only if the input has no tags that give them.

file_format: 1
