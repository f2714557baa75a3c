# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_encoded_source
label: Film or Camera Source
category: '[T2 MIMO]/Files and Streams'
flags: [python]

parameters:
- {id: location, label: Input, dtype: file_open, default: testcard}
- {id: bit_rate, label: Bit rate (bit/s), dtype: real, default: mode.bit_rate()}
- {id: service, label: Service name, dtype: string, default: '', hide: part}
# GRC's templates reserve the word loop.
- {id: repeat, label: Loop, dtype: bool, default: 'True'}
- {id: live, label: For a radio, dtype: bool, default: 'False'}

outputs:
- {domain: stream, dtype: byte}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ 200e3 <= bit_rate <= 1e9 }

templates:
  imports: from gnuradio import t2mimo
  make: t2mimo.encoded_source(${location}, ${bit_rate}, name=${service} or None, loop=${repeat}, live=${live})

documentation: |-
  A transport stream of exactly this bit rate, which ffmpeg encodes from a film, a camera such as
  /dev/video0, or the word testcard.

  For a radio, null packets stand in whenever the encoder falls behind. See docs/guide/sending-video.md.

file_format: 1
