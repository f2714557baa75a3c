# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_ts_source
label: Transport Stream Source
category: '[T2 MIMO]/Files and Streams'
flags: [python]

parameters:
- {id: location, label: File or URL, dtype: file_open}
# GRC's templates reserve the word loop.
- {id: repeat, label: Loop, dtype: bool, default: 'False'}
- {id: bit_rate, label: Pace to (bit/s), dtype: real, default: '0'}
- {id: capacity, label: Capacity (bit/s), dtype: real, default: '0', hide: part}

outputs:
- {domain: stream, dtype: byte}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ location != '' }
- ${ bit_rate == 0 or 1e3 <= bit_rate <= 1e9 }
- ${ capacity == 0 or 1e3 <= capacity <= 1e9 }
- ${ not (repeat and '://' in location) }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.ts_source(${location}, loop=${repeat}, bit_rate=${bit_rate}, capacity=${capacity})

documentation: |-
  Reads a file, a pipe, - for standard input, udp://HOST:PORT or rtp://HOST:PORT, and gives whole
  188-byte packets. Packets of 192 or 204 bytes are cut down to that size.

  With a rate of 0, packets pass back to back and unchanged. For a radio, give
  mode.input_rate(): the stream is then paced by its PCR and filled with null packets, so that it
  plays at the right speed. For a PLP that deletes null packets, give mode.bit_rate() as the
  capacity. See docs/guide/streams.md.

file_format: 1
