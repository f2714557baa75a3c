# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_cell_demux
label: Cell Demux
category: '[T2 MIMO]/Transmitter Stages'
flags: [python]

parameters:
- {id: mode, label: Mode, dtype: raw, default: mode}
- {id: plp, label: PLP index, dtype: int, default: '0', hide: "${ 'none' if plp else 'part' }"}

inputs:
- {domain: stream, dtype: byte}

outputs:
- {domain: stream, dtype: byte}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ isinstance(mode, t2mimo.Mode) }
- ${ plp in range(len(mode.plps)) }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.cell_demux(${mode}, ${plp})

documentation: |-
  Distributes the packed bits of codewords over cell words (clause 6.2.1). Each output byte holds
  one word, as that of gr-dtv's Bit Interleaver does. Under MIMO the words of the two streams
  alternate.

file_format: 1
