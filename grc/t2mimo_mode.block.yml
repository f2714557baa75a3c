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
  options: ['', mimo, mimo-robust, mimo-robust-fixed, mimo-fast, mixed, handheld, handheld-robust,
    amateur-2mhz, amateur-1mhz, amateur-500khz, amateur-333khz,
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
- id: precoder
  label: Precoder
  category: PLPs
  dtype: string
  options: ['', Identity, A, B]
  hide: ${'none' if precoder else 'part'}
- id: phase_schedule
  label: Phase schedule
  category: PLPs
  dtype: string
  options: ['', None, Full, Half, Folded]
  hide: ${'none' if phase_schedule else 'part'}
- {id: others, label: Other fields, dtype: raw, default: '{}', hide: "${'none' if others else 'part'}"}

value: |-
  ${t2mimo.Mode(path or preset or None, **others, **{key: value for key, value in dict(
      bandwidth=bandwidth, fft=fft, extended_carriers=extended_carriers, guard=guard,
      pilot_pattern=pilot_pattern, symbols=symbols, tone_reservation=tone_reservation,
      scheme=scheme, constellation=constellation, rate=rate, code_length=code_length,
      rotation=rotation, precoder=precoder, phase_schedule=phase_schedule).items() if value})}

templates:
  imports: from gnuradio import t2mimo
  var_make: |-
    <% fields = dict(
        bandwidth=bandwidth, fft=fft, extended_carriers=extended_carriers, guard=guard,
        pilot_pattern=pilot_pattern, symbols=symbols, tone_reservation=tone_reservation,
        scheme=scheme, constellation=constellation, rate=rate, code_length=code_length,
        rotation=rotation, precoder=precoder, phase_schedule=phase_schedule) %>\
    self.${id} = ${id} = t2mimo.Mode(
        ${path} or ${preset} or None,
    % for key, value in fields.items():
    % if value != "''":
        ${key}=${value},
    % endif
    % endfor
        **${others},
    )

documentation: |-
  What the transmission is, entered once. Give this block's id to every block that takes a mode,
  and use expressions such as mode.sample_rate, mode.antennas and mode.bit_rate() elsewhere.

  It starts from the mode file, or else from the preset. An empty field keeps their value, and
  "auto" has it chosen afresh. The fields under PLPs hold for every PLP. Other fields go in a dict,
  such as {'phase_period': 5, 'plp1': {'rate': '3/4'}}.

  An illegal mode turns the block red, and the error names the legal values. See docs/reference/modes.md.

file_format: 1
