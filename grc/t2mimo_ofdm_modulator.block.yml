# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_ofdm_modulator
label: OFDM Modulator
category: '[T2 MIMO]/Transmitter Stages'
flags: [python]

parameters:
- {id: mode, label: Mode, dtype: raw, default: mode}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {label: antenna, domain: stream, dtype: complex, multiplicity: '${ mode.antennas if mode else 2 }'}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ isinstance(mode, t2mimo.Mode) }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.ofdm_modulator(${mode})

documentation: |-
  Adds pilots, reduces peaks, and gives each antenna's samples with their guard intervals and
  preambles, at mode.sample_rate. Any FEFs are left empty.

file_format: 1
