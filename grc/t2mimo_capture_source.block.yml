# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_capture_source
label: Capture Source
category: '[T2 MIMO]/Files and Streams'
flags: [python]

parameters:
- {id: path, label: File, dtype: file_open}
- {id: antennas, label: Antennas, dtype: int, default: '1', options: ['1', '2']}
- id: second_path
  label: Second file
  dtype: file_open
  hide: ${'none' if antennas == 2 else 'all'}
- {id: mode, label: Mode, dtype: raw, default: None, hide: "${ 'none' if mode else 'part' }"}
- id: sample_rate
  label: Output rate (Hz)
  dtype: real
  default: 64e6 / 7
  hide: ${ 'all' if mode else 'none' }
- id: occupied_bandwidth
  label: Occupied bandwidth (Hz)
  dtype: real
  default: 7.61e6
  hide: ${ 'all' if mode else 'part' }
- id: format
  label: File format
  dtype: enum
  default: None
  options: [None, "'cf32'", "'cs32'", "'cs16'", "'cs8'", "'cu8'", "'wav'", "'sigmf'"]
  option_labels: [From the file, cf32, cs32, cs16, cs8, cu8, WAV, SigMF]
- {id: rate, label: File rate (Hz), dtype: real, default: '0'}
- {id: offset, label: Offset from centre (Hz), dtype: real, default: '0', hide: part}
- {id: afc, label: Coarse AFC, dtype: bool, default: 'False', hide: part}

outputs:
- {domain: stream, dtype: complex, multiplicity: '${antennas}'}

asserts:
- ${ t2mimo.editor.check_controls(id, sizes_of='mode') }
- ${ path != '' }
- ${ antennas in (1, 2) }
- ${ isinstance(mode, t2mimo.Mode) or (mode is None and sample_rate >= occupied_bandwidth > 0) }
- ${ rate == 0 or rate - 2 * abs(offset) >= (mode.occupied_bandwidth if mode else occupied_bandwidth) }

templates:
  imports: from gnuradio import t2mimo
  make: |-
    t2mimo.capture_source(
        [path for path in [${path}, ${second_path}][:${antennas}] if path],
    % if mode():
        ${mode}.sample_rate,
        ${mode}.occupied_bandwidth,
    % else:
        ${sample_rate},
        ${occupied_bandwidth},
    % endif
        antennas=${antennas},
        format=${format},
        rate=${rate} or None,
        offset=${offset},
        afc=${afc},
    )

documentation: |-
  Reads raw, gqrx, WAV, RF64 or SigMF captures, and resamples them to the output rate, or to that
  of a mode. Two antennas come from two files, or from one two-channel recording with the second
  name left empty.

  A file rate of 0 takes the rate from the file's metadata or name, and failing those assumes the
  output rate. Coarse AFC finds a narrow signal that a radio's error has moved. See docs/guide/captures.md.

file_format: 1
