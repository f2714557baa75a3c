# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_monitor
label: Monitor
category: '[T2 MIMO]/Measurement'
flags: [python]

parameters:
- {id: antennas, label: Antennas, dtype: int, default: '1', options: ['1', '2']}
- id: bandwidth
  label: Bandwidth (MHz)
  dtype: real
  default: '8'
  options: ['1.7', '5', '6', '7', '8', '10']
- {id: span, label: Echo span (us), dtype: real, default: '20'}

inputs:
- {id: report, domain: message, optional: true}
- {id: monitor, domain: message}

outputs:
- {label: cells, domain: stream, dtype: complex, multiplicity: '${ antennas }', optional: true}
- {label: path, domain: stream, dtype: float, vlen: 1024, multiplicity: '${ antennas ** 2 }', optional: true}
- {label: echoes, domain: stream, dtype: float, vlen: 1024, optional: true}
- {label: condition, domain: stream, dtype: float, vlen: 1024, optional: true, hide: '${ antennas != 2 }'}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ antennas in (1, 2) }
- ${ 0.1 <= bandwidth <= 10 }
- ${ 0 < span <= 1e5 }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.monitor(${antennas}, ${bandwidth}, ${span})

documentation: |-
  Turns the messages of a Receiver whose monitor port is on into streams for stock sinks, about ten
  times a second. Any output may be left open.

  cells: 2048 equalised cells, for a constellation sink. Under MIMO there is an output for each
  stream, with the precoder and the phase change undone.

  The others are vectors of 1024 levels in dB, for a vector sink.
  path: the gain from TX 1 to RX 1, TX 2 to RX 1, TX 1 to RX 2 and TX 2 to RX 2, from
  -bandwidth / 2 in steps of bandwidth / 1024.
  echoes: the impulse response, from -span / 5 in steps of span / 1024.
  condition: the condition number of a 2x2 channel, at the frequencies of the paths.

  Its status() is one line of text for a label, if the report port is connected.

file_format: 1
