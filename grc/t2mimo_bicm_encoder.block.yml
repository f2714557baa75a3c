# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_bicm_encoder
label: BICM Encoder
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
  make: t2mimo.bicm_encoder(${mode}, ${plp})

documentation: |-
  Adds BCH and LDPC parity to each baseband frame and interleaves the bits (EN 302 755, clause 6.1).
  Bits are packed, eight in a byte, on both sides.

file_format: 1
