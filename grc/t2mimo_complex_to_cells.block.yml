# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_complex_to_cells
label: Complex to Cells
category: '[T2 MIMO]/Receiver Stages'
flags: [python]

parameters:
- {id: mode, label: Mode, dtype: raw, default: mode}
- {id: plp, label: PLP index, dtype: int, default: '0', hide: "${ 'none' if plp else 'part' }"}
- {id: noise, label: Noise power, dtype: real, default: '0.01'}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {label: cells, domain: stream, dtype: byte, vlen: 8}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ isinstance(mode, t2mimo.Mode) }
- ${ plp in range(len(mode.plps)) }
- ${ noise > 0 }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.complex_to_cells(${mode}, ${plp}, noise=${noise})

documentation: |-
  Makes received cells of complex ones that came with the gain 1 and noise of the given power. It
  joins a transmitter stage, and noise of your own, to the inverse stage.

file_format: 1
