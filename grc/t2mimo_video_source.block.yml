# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_video_source
label: Test Video Source
category: '[T2 MIMO]/Files and Streams'
flags: [python]

parameters:
- {id: bit_rate, label: Pace to (bit/s), dtype: real, default: mode.bit_rate()}
- {id: seconds, label: Seconds, dtype: real, default: '4', hide: "${ 'part' if repeat else 'none' }"}
# GRC's templates reserve the word loop.
- {id: repeat, label: Loop, dtype: bool, default: 'True'}

outputs:
- {domain: stream, dtype: byte}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ 500e3 <= bit_rate <= 1e9 }
- ${ 0.1 <= seconds <= 600 }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.video_source(${bit_rate}, ${seconds}, loop=${repeat})

documentation: |-
  A transport stream with a moving test picture and a tone, filled up to the bit rate with null
  packets. ffmpeg makes it when the flowgraph starts.

  To send a stream of your own, put a Transport Stream Source in its place.

file_format: 1
