# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_bicm_decoder
label: BICM Decoder
category: '[T2 MIMO]/Receiver Stages'
flags: [python]

parameters:
- {id: mode, label: Mode, dtype: raw, default: None, hide: part}
- {id: plp, label: PLP index, dtype: int, default: '0', hide: "${ 'none' if plp else 'part' }"}
- {id: ldpc_iterations, label: LDPC iterations, dtype: int, default: '50', hide: part}

inputs:
- {domain: stream, dtype: byte}

outputs:
- {domain: stream, dtype: byte}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ mode is None or isinstance(mode, t2mimo.Mode) }
- ${ plp in range(len(mode.plps) if mode else 256) }
- ${ 0 <= ldpc_iterations <= 1000 }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.bicm_decoder(${mode}, ${plp}, ldpc_iterations=${ldpc_iterations})

documentation: |-
  Deinterleaves soft bits and corrects them with LDPC and BCH. It puts out packed baseband frames,
  and their tag tells the Baseband Deframer which are good.

  The mode and PLP are needed only if the input has no tags that give them.

file_format: 1
