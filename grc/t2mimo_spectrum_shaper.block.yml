# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_spectrum_shaper
label: Spectrum Shaper
category: '[T2 MIMO]/Radios'
flags: [python]

parameters:
- {id: sample_rate, label: Mode's rate (Hz), dtype: real, default: mode.sample_rate}
- {id: output_rate, label: Output rate (Hz), dtype: real, default: 10e6}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ 0 < 0.83 * sample_rate <= output_rate <= 500 * sample_rate }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.spectrum_shaper(${sample_rate}, ${output_rate})

documentation: |-
  Filters a transmitter's output to the critical spectrum mask, scaled to the mode's bandwidth, and
  changes its rate in the same step, without delay. Use one for each antenna.

  Radio Sink and Capture Sink have one inside. This one joins a stock sink.

file_format: 1
