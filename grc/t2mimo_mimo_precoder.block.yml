# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_mimo_precoder
label: MIMO Precoder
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
  make: t2mimo.mimo_precoder(${mode}, ${plp})

documentation: |-
  Applies the mode's precoding matrix, swaps and phase change. The output has the values of antennas
  1 and 2 in turn. The cells of a SISO or MISO PLP pass unchanged.

file_format: 1
