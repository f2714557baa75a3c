# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_transmitter
label: Transmitter
category: '[T2 MIMO]'
flags: [python]

parameters:
- {id: mode, label: Mode, dtype: raw, default: mode}

inputs:
- {label: plp, domain: stream, dtype: byte, multiplicity: '${ len(mode.plps) if mode else 1 }'}

# While the mode is in error there are two ports, or the editor would drop the second one's wire.
outputs:
- {label: antenna, domain: stream, dtype: complex, multiplicity: '${ mode.antennas if mode else 2 }'}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ isinstance(mode, t2mimo.Mode) }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.transmitter(${mode})
  callbacks:
  - <%! from gnuradio.t2mimo import editor %>${editor.callback(id, 'set_mode', mode)}

documentation: |-
  The whole transmitter. It takes a transport stream of 188-byte packets for each PLP of the mode,
  and gives each antenna's samples at mode.sample_rate.

  Mode: the id of a Mode block. The ports follow it. If a control changes its precoder or phase
  change, the transmitter follows at the next super-frame.

  Packets are sent back to back. For a radio, pace each source to mode.input_rate(INDEX).

file_format: 1
