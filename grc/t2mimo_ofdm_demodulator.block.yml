# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_ofdm_demodulator
label: OFDM Demodulator
category: '[T2 MIMO]/Receiver Stages'
flags: [python]

parameters:
- {id: antennas, label: Antennas, dtype: int, default: '1', options: ['1', '2']}
- id: bandwidth
  label: Bandwidth (MHz)
  dtype: real
  default: '8'
  options: ['1.7', '5', '6', '7', '8', '10']
- {id: plp, label: PLP id, dtype: raw, default: None, hide: part}

inputs:
- {label: antenna, domain: stream, dtype: complex, multiplicity: '${ antennas }'}

outputs:
- {label: cells, domain: stream, dtype: byte, vlen: 8}
- {id: report, domain: message, optional: true}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ antennas in (1, 2) }
- ${ 0.1 <= bandwidth <= 10 }
- ${ plp is None or plp in range(256) }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.ofdm_demodulator(${antennas}, ${bandwidth}, ${plp})

documentation: |-
  Finds frames in samples at the bandwidth's own rate, reads L1, estimates the channel, and gives
  the received cells of every symbol. Its tags tell the blocks after it the mode.

  Where several kinds of frame share a channel, it takes those with this PLP, or else with the first
  data PLP.

file_format: 1
