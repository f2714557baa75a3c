# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_t2mi_transmitter
label: T2-MI Transmitter
category: '[T2 MIMO]'
flags: [python]

parameters:
- {id: antennas, label: Antennas, dtype: int, default: '1', options: ['1', '2']}
- {id: pid, label: PID, dtype: raw, default: None, hide: "${ 'part' if pid is None else 'none' }"}

inputs:
- {label: t2mi, domain: stream, dtype: byte}

outputs:
- {label: antenna, domain: stream, dtype: complex, multiplicity: '${ antennas }'}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ antennas in (1, 2) }
- ${ pid is None or pid in range(8191) }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.t2mi_transmitter(${antennas}, ${pid})

documentation: |-
  Modulates a transport stream that carries T2-MI. The feed gives the mode and every PLP, and the
  samples come at its bandwidth's own rate. Leave the source unpaced.

  Antennas: 2 for a MISO feed.
  PID: that of the T2-MI packets. None takes the first that has any.

file_format: 1
