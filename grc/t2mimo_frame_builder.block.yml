# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_frame_builder
label: Frame Builder
category: '[T2 MIMO]/Transmitter Stages'
flags: [python]

parameters:
- {id: mode, label: Mode, dtype: raw, default: mode}

inputs:
- label: plp
  domain: stream
  dtype: complex
  multiplicity: ${ len(mode.to_dict()['plp']) if mode else 1 }

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ isinstance(mode, t2mimo.Mode) }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.frame_builder(${mode})

documentation: |-
  Lays L1, the precoded cells of each PLP and dummy cells out in symbols. In the two-antenna symbols
  of an extended frame, the values of antennas 1 and 2 alternate.

file_format: 1
