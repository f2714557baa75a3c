# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_frame_parser
label: Frame Parser
category: '[T2 MIMO]/Receiver Stages'
flags: [python]

parameters:
- {id: mode, label: Mode, dtype: raw, default: None, hide: part}
- {id: plp, label: PLP index, dtype: raw, default: None, hide: part}

inputs:
- {label: cells, domain: stream, dtype: byte, vlen: 8}

outputs:
- {label: cells, domain: stream, dtype: byte, vlen: 8}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ mode is None or isinstance(mode, t2mimo.Mode) }
- ${ plp is None or plp in range(len(mode.plps) if mode else 256) }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.frame_parser(${mode}, ${plp})

documentation: |-
  Picks the received cells of one PLP out of each frame, and undoes Alamouti coding in extended
  frames. Without an index, it takes the PLP that the OFDM Demodulator chose.

  The mode is needed only if the input has no tags that give it.

file_format: 1
