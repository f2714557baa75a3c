# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_resampler
label: Resampler
category: '[T2 MIMO]/Radios'
flags: [python]

parameters:
- {id: input_rate, label: Input rate (Hz), dtype: real, default: 10e6}
- {id: output_rate, label: Output rate (Hz), dtype: real, default: mode.sample_rate}
- id: occupied_bandwidth
  label: Occupied bandwidth (Hz)
  dtype: real
  default: mode.occupied_bandwidth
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
- ${ 0 < occupied_bandwidth < output_rate }
- ${ occupied_bandwidth + 2 * abs(frequency_offset) < input_rate }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.resampler(${input_rate}, ${output_rate}, ${occupied_bandwidth}, ${frequency_offset})

documentation: |-
  Moves a signal that lies this far above the centre down to it, and changes the rate by any ratio
  and without delay. The occupied bandwidth stays flat and free of aliases.

  The radio and capture blocks have one inside. This one joins a stock source or sink.

file_format: 1
