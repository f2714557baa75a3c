# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_cell_decoder
label: Cell Decoder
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
- {id: ldpc_iterations, label: LDPC iterations, dtype: int, default: '50', hide: part}
- {id: passes, label: Passes, dtype: int, default: '8', hide: part}
- {id: threads, label: Threads, dtype: int, default: '0', hide: part}

inputs:
- {label: cells, domain: stream, dtype: byte, vlen: 8}

outputs:
- {domain: stream, dtype: byte}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ mode is None or isinstance(mode, t2mimo.Mode) }
- ${ plp in range(len(mode.plps) if mode else 256) }
- ${ 0 <= ldpc_iterations <= 1000 }
- ${ 1 <= passes <= 100 }
- ${ threads >= 0 }

templates:
  imports: from gnuradio import t2mimo
  make: >-
    t2mimo.cell_decoder(${mode}, ${plp}, detector='${detector}', ldpc_iterations=${ldpc_iterations},
    passes=${passes}, threads=${threads})

documentation: |-
  Does the work of Demapper or MIMO Detector, Cell Mux and BICM Decoder. A block that fails is
  demapped again with what the decoder has found, up to the number of passes. 0 threads is one for
  each core.

  The mode and PLP are needed only if the input has no tags that give them.

file_format: 1
