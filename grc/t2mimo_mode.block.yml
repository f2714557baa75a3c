# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_mode
label: Mode
category: '[T2 MIMO]'
flags: [show_id, python]

parameters:
- id: preset
  label: Preset
  dtype: string
  default: mimo
  options: ['', mimo, mimo-los, mimo-robust, mimo-robust-fixed, mimo-fast, mixed, handheld,
    handheld-robust, amateur-2mhz, amateur-1mhz, amateur-500khz, amateur-333khz, low-delay,
    rotated, component-interleaved, short-256qam, interleaver-offsets,
    vv001-cr35, vv003-cr23, vv004-8kfft, vv005-8kfft, vv007-16kfft, vv008-16kfft, vv009-4kfft,
    vv010-2kfft, vv011-1kfft, vv012-64qam45, vv013-64qam56, vv014-64qam34, vv015-8kfft,
    vv016-256qam34, vv017-paprtr, vv018-miso, vv019-norot, vv034-dtg016, vv035-dtg052, vv036-dtg091,
    germany-g1, germany-g2, germany-g3, germany-g4, germany-g5, germany-g6, germany-g7, germany-g8,
    germany-g9, germany-g10]
  hide: ${'none' if preset and not path else 'part'}
- {id: path, label: Mode file, dtype: file_open, hide: "${'none' if path else 'part'}"}
- id: bandwidth
  label: Bandwidth (MHz)
  dtype: string
  options: ['', '1.7', '5', '6', '7', '8', '10']
  hide: ${'none' if bandwidth else 'part'}
- id: fft
  label: FFT size
  category: Frame
  dtype: string
  options: ['', 1K, 2K, 4K, 8K, 16K, 32K]
  hide: ${'none' if fft else 'part'}
- id: extended_carriers
  label: Extended carriers
  category: Frame
  dtype: string
  options: ['', 'Yes', 'No']
  hide: ${'none' if extended_carriers else 'part'}
- id: guard
  label: Guard interval
  category: Frame
  dtype: string
  options: ['', 1/128, 1/32, 1/16, 19/256, 1/8, 19/128, 1/4]
  hide: ${'none' if guard else 'part'}
- id: pilot_pattern
  label: Pilot pattern
  category: Frame
  dtype: string
  options: ['', PP1, PP2, PP3, PP4, PP5, PP6, PP7, PP8]
  hide: ${'none' if pilot_pattern else 'part'}
- id: symbols
  label: Data symbols
  category: Frame
  dtype: string
  hide: ${'none' if symbols else 'part'}
- id: tone_reservation
  label: Tone reservation
  category: Frame
  dtype: string
  options: ['', 'Yes', 'No']
  hide: ${'none' if tone_reservation else 'part'}
- id: scheme
  label: Scheme
  category: PLPs
  dtype: string
  options: ['', SISO, MISO, MIMO, Diversity]
  hide: ${'none' if scheme else 'part'}
- id: constellation
  label: Constellation
  category: PLPs
  dtype: string
  options: ['', QPSK, 16QAM, 64QAM, 256QAM, 8PSK, 16APSK, 32APSK]
  hide: ${'none' if constellation else 'part'}
- id: rate
  label: Code rate
  category: PLPs
  dtype: string
  options: ['', 1/3, 2/5, 7/15, 1/2, 8/15, 3/5, 2/3, 3/4, 4/5, 5/6]
  hide: ${'none' if rate else 'part'}
- id: code_length
  label: Code length
  category: PLPs
  dtype: string
  options: ['', '64800', '16200']
  hide: ${'none' if code_length else 'part'}
- id: rotation
  label: Rotation
  category: PLPs
  dtype: string
  options: ['', 'Yes', 'No']
  hide: ${'none' if rotation else 'part'}
- id: second_constellation
  label: Second constellation
  category: MIMO
  dtype: string
  options: ['', QPSK, 16QAM, 64QAM, 256QAM, 8PSK, 16APSK, 32APSK]
  hide: ${'none' if second_constellation else 'part'}
- id: precoder
  label: Precoder
  category: MIMO
  dtype: string
  options: ['', Identity, A, B]
  hide: ${'none' if precoder else 'part'}
- id: alpha
  label: Alpha
  category: MIMO
  dtype: string
  hide: ${'none' if alpha else 'part'}
- id: phase_schedule
  label: Phase schedule
  category: MIMO
  dtype: string
  options: ['', None, Full, Half, Folded]
  hide: ${'none' if phase_schedule else 'part'}
- id: phase_period
  label: Phase period
  category: MIMO
  dtype: string
  hide: ${'none' if phase_period else 'part'}
- id: phase_offset
  label: Phase offset (degrees)
  category: MIMO
  dtype: string
  hide: ${'none' if phase_offset else 'part'}
- id: phase_index
  label: Phase counted from
  category: MIMO
  dtype: string
  options: ['', Block, Frame, Grid]
  hide: ${'none' if phase_index else 'part'}
- id: polarisation
  label: Polarisation
  category: MIMO
  dtype: string
  options: ['', Vertical, Horizontal, Cross]
  hide: ${'none' if polarisation else 'part'}
- id: power_pattern
  label: Power pattern
  category: MIMO
  dtype: string
  options: ['', Stepped, Constant]
  hide: ${'none' if power_pattern else 'part'}
- id: rotation_angle
  label: Angle (degrees)
  category: Rotation
  dtype: string
  hide: ${'none' if rotation_angle else 'part'}
- id: dimensions
  label: Dimensions
  category: Rotation
  dtype: string
  options: ['', '2', '4', '8']
  hide: ${'none' if dimensions else 'part'}
- id: mapping
  label: Mapping
  category: Rotation
  dtype: string
  options: ['', Delay, Pair]
  hide: ${'none' if mapping else 'part'}
- id: cell_order
  label: Cell order
  category: Rotation
  dtype: string
  options: ['', Random, Component, Random-first]
  hide: ${'none' if cell_order else 'part'}
- id: frame_units
  label: Frames for each block
  category: Rotation
  dtype: string
  hide: ${'none' if frame_units else 'part'}
- id: column_twist
  label: Column twist
  category: Interleavers
  dtype: string
  options: ['', 'Yes', 'No']
  hide: ${'none' if column_twist else 'part'}
- id: demux
  label: Demultiplexer
  category: Interleavers
  dtype: string
  hide: ${'none' if demux else 'part'}
- id: interleaver_rule
  label: Frequency interleaver rule
  category: Interleavers
  dtype: string
  options: ['', Standard, Odd-even, Odd-only]
  hide: ${'none' if interleaver_rule else 'part'}
- id: interleaver_set
  label: Code set
  category: Interleavers
  dtype: string
  options: ['', Standard, A, B]
  hide: ${'none' if interleaver_set else 'part'}
- id: interleaver_cycle
  label: Code cycle
  category: Interleavers
  dtype: string
  hide: ${'none' if interleaver_cycle else 'part'}
- id: interleaver_offsets
  label: Offsets
  category: Interleavers
  dtype: string
  hide: ${'none' if interleaver_offsets else 'part'}
- {id: others, label: Other fields, dtype: raw, default: '{}', hide: "${'none' if others else 'part'}"}

value: ${ t2mimo.editor.mode_value(id) }

asserts:
- ${ t2mimo.editor.check_controls(id) }

templates:
  imports: from gnuradio import t2mimo
  var_make: <%! from gnuradio.t2mimo import editor %>self.${id} = ${id} = ${editor.mode_code(id)}
  callbacks:
  - <%! from gnuradio.t2mimo import editor %>${editor.mode_callback(id)}

documentation: |-
  What the transmission is, entered once. Give this block's id to every block that takes a mode,
  and use expressions such as mode.sample_rate, mode.antennas and mode.bit_rate() elsewhere.

  It starts from the mode file, or else from the preset. An empty field keeps their value, and
  "auto" has it chosen afresh. A field may also be an expression with variables. A PLP's field holds
  for every PLP. Other fields go in a dict, such as {'cell_id': 5, 'plp1': {'rate': '3/4'}}.

  The precoder, alpha and the four fields of the phase may follow a control while the flowgraph runs.

  An illegal mode turns the block red, and the error names the legal values. See docs/reference/modes.md.

file_format: 1
