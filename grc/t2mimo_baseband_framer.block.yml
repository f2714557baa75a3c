# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_baseband_framer
label: Baseband Framer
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
  make: t2mimo.baseband_framer(${mode}, ${plp})

documentation: |-
  Puts a transport stream of 188-byte packets into the scrambled baseband frames of one PLP
  (EN 302 755, clause 5). Bits come out packed, eight in a byte, and a tag marks each interleaving
  frame. When the input ends, the block pads until the interleavers downstream are flushed.

  Followed by Unpack K Bits, it replaces gr-dtv's BBheader and BBscrambler.

file_format: 1
