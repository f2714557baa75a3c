# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_coarse_afc
label: Coarse AFC
category: '[T2 MIMO]/Radios'
flags: [python]

parameters:
- {id: input_rate, label: Input rate (Hz), dtype: real, default: 10e6}
- {id: sample_rate, label: Mode's rate (Hz), dtype: real, default: mode.sample_rate}
- id: frequency_offset
  label: Offset from centre (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if frequency_offset else 'part' }

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ 0 < 0.8 * sample_rate <= input_rate <= 500 * sample_rate }
- ${ 2 * abs(frequency_offset) <= input_rate }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.coarse_afc(${input_rate}, ${sample_rate}, ${frequency_offset})

documentation: |-
  In a narrow channel, a radio's frequency error can be more than the receiver searches. This block
  finds the signal by the edges of its spectrum, up to 150 kHz or half a channel from where it
  should be, and moves it there. Channels wider than 2.6 MHz do not need it, and pass unchanged.

  Radio Source and Capture Source have one inside. This one goes between a stock source and the
  Resampler.

file_format: 1
