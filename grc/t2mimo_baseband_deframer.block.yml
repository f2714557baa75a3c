# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_baseband_deframer
label: Baseband Deframer
category: '[T2 MIMO]/Receiver Stages'
flags: [python]

parameters:
- {id: mode, label: Mode, dtype: raw, default: None, hide: part}
- {id: plp, label: PLP index, dtype: int, default: '0', hide: "${ 'none' if plp else 'part' }"}
- {id: mark_lost, label: Mark lost packets, dtype: bool, default: 'False'}
- {id: baseband_frames, label: Output baseband frames, dtype: bool, default: 'False', hide: part}

inputs:
- {domain: stream, dtype: byte}

outputs:
- {domain: stream, dtype: byte}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ mode is None or isinstance(mode, t2mimo.Mode) }
- ${ plp in range(len(mode.plps) if mode else 256) }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.baseband_deframer(${mode}, ${plp}, mark_lost=${mark_lost}, baseband_frames=${baseband_frames})

documentation: |-
  Takes the transport stream out of packed, scrambled baseband frames and restores deleted null
  packets. The mode and PLP are needed only if the input has no tags that give them.

  Packets that a failed baseband frame touches are left out, or marked: each is then replaced by a
  null packet with the transport error bit. For GSE and generic streams, output baseband frames:
  each frame's header and data field, descrambled.

file_format: 1
