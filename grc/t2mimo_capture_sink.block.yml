# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_capture_sink
label: Capture Sink
category: '[T2 MIMO]/Files and Streams'
flags: [python]

parameters:
- {id: path, label: File, dtype: file_save}
- {id: antennas, label: Antennas, dtype: int, default: '1', options: ['1', '2']}
- id: second_path
  label: Second file
  dtype: file_save
  hide: ${'none' if antennas == 2 else 'all'}
- {id: mode, label: Mode, dtype: raw, default: None, hide: "${ 'none' if mode else 'part' }"}
- id: sample_rate
  label: Input rate (Hz)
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
  options: [None, "'cf32'", "'cs32'", "'cs16'", "'cs8'", "'cu8'"]
  option_labels: [From the name, cf32, cs32, cs16, cs8, cu8]
- {id: rate, label: File rate (Hz), dtype: real, default: '0'}
- {id: centre, label: Centre frequency (Hz), dtype: real, default: '0', hide: part}
- {id: shape, label: Filter to the mask, dtype: bool, default: 'False', hide: part}
- {id: backoff, label: Back-off (dB), dtype: raw, default: None, hide: part}
- {id: full_scale, label: Full scale, dtype: int, default: '0', hide: part}

inputs:
- {domain: stream, dtype: complex, multiplicity: '${antennas}'}

asserts:
- ${ t2mimo.editor.check_controls(id, sizes_of='mode') }
- ${ path != '' }
- ${ antennas in (1, 2) }
- ${ isinstance(mode, t2mimo.Mode) or (mode is None and sample_rate >= occupied_bandwidth > 0) }
- ${ rate == 0 or rate >= (mode.occupied_bandwidth if mode else occupied_bandwidth) }

templates:
  imports: from gnuradio import t2mimo
  make: |-
    t2mimo.capture_sink(
        [path for path in [${path}, ${second_path}][:${antennas}] if path],
    % if mode():
        ${mode}.sample_rate,
        ${mode}.occupied_bandwidth,
        mode=${mode}.to_toml(),
    % else:
        ${sample_rate},
        ${occupied_bandwidth},
    % endif
        antennas=${antennas},
        format=${format},
        rate=${rate} or None,
        centre=${centre} or None,
        filter=${shape},
        backoff=${backoff},
        full_scale=${full_scale} or None,
    )

documentation: |-
  Writes samples at any rate that holds the signal; a file rate of 0 keeps the input rate. A name
  that ends in .sigmf-data makes a SigMF recording, which also stores the rate and the centre
  frequency. Two antennas go to two files, or are interleaved in one if the second name is empty.

  A mode gives the input rate and the occupied bandwidth, and is stored in a SigMF recording.
  Without a back-off, integer formats are written 12 dB below full scale for an input of mean
  power 1. A full scale of 0 is the format's own; 2048 suits a player that takes 12 bits in cs16.
  Filter a transmitter's signal if the file will be played on air. See docs/guide/captures.md.

file_format: 1
