# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_cell_deinterleaver
label: Cell Deinterleaver
category: '[T2 MIMO]/Receiver Stages'
flags: [python]

parameters:
- {id: mode, label: Mode, dtype: raw, default: None, hide: part}
- {id: plp, label: PLP index, dtype: int, default: '0', hide: "${ 'none' if plp else 'part' }"}

inputs:
- {label: cells, domain: stream, dtype: byte, vlen: 8}

outputs:
- {label: cells, domain: stream, dtype: byte, vlen: 8}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ mode is None or isinstance(mode, t2mimo.Mode) }
- ${ plp in range(len(mode.plps) if mode else 256) }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.cell_deinterleaver(${mode}, ${plp})

documentation: |-
  Restores the order of the received cells in each FEC block. Under phase diversity it also joins
  the two antennas' copies of each cell.

  The mode and PLP are needed only if the input has no tags that give them.

file_format: 1
