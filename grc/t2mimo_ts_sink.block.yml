# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_ts_sink
label: Transport Stream Sink
category: '[T2 MIMO]/Files and Streams'
flags: [python]

parameters:
- {id: location, label: File or URL, dtype: file_save}
- {id: peak_rate, label: UDP peak rate (bit/s), dtype: real, default: 150e6, hide: part}
- {id: whole_packets, label: Whole packets only, dtype: bool, default: 'True', hide: part}

inputs:
- {domain: stream, dtype: byte}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ location != '' }
- ${ peak_rate >= 1e5 }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.ts_sink(${location}, peak_rate=${peak_rate}, whole_packets=${whole_packets})

documentation: |-
  Writes 188-byte packets to a file, a pipe, - for standard output, udp://HOST:PORT or
  rtp://HOST:PORT. An existing file is replaced only when the first packet comes. For baseband
  frames, turn off Whole packets only. See docs/guide/streams.md.

file_format: 1
