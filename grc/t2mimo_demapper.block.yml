# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_demapper
label: Demapper
category: '[T2 MIMO]/Receiver Stages'
flags: [python]

parameters:
- {id: mode, label: Mode, dtype: raw, default: None, hide: part}
- {id: plp, label: PLP index, dtype: int, default: '0', hide: "${ 'none' if plp else 'part' }"}
- id: detector
  label: Detector
  dtype: enum
  options: [automatic, zf, mmse, max-log, app]
  option_labels: [Automatic, Zero forcing, MMSE, Max-log, Exact APP]

inputs:
- {label: cells, domain: stream, dtype: byte, vlen: 8}

outputs:
- {domain: stream, dtype: byte}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ mode is None or isinstance(mode, t2mimo.Mode) }
- ${ plp in range(len(mode.plps) if mode else 256) }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.demapper(${mode}, ${plp}, detector='${detector}')

documentation: |-
  Finds the soft bits of each cell word, jointly over the components of a rotated point. Soft bits
  are signed bytes: ln P(0)/P(1) in steps of 1/4, so positive means 0.

  The mode and PLP are needed only if the input has no tags that give them.

file_format: 1
