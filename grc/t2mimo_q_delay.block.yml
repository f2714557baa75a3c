# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_q_delay
label: Q Delay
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
  make: t2mimo.q_delay(${mode}, ${plp})

documentation: |-
  Sends the components of each rotated point in different cells, by DVB-T2's cyclic Q delay or by
  pair mapping. Without rotation it changes nothing. Under MIMO it applies only the mode's
  slot_delays, with any precoding that comes before them.

  Mapper and Q Delay together replace gr-dtv's DVB-T2 Modulator.

file_format: 1
