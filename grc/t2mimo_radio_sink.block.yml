# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_radio_sink
label: Radio Sink
category: '[T2 MIMO]/Radios'
flags: [python, throttle]

parameters:
- {id: mode, label: Mode, dtype: raw, default: mode}
- {id: radio, label: Radio, dtype: string, default: b210}
- {id: second_radio, label: Second radio, dtype: string, hide: "${'none' if second_radio else 'part'}"}
- {id: frequency, label: Frequency (Hz), dtype: real, default: ''}
- {id: gain, label: Gain (dB), dtype: raw, default: None}
- {id: antenna, label: Antenna port, dtype: string, hide: part}
- {id: clock_source, label: Clock source, dtype: string, hide: part}
- {id: shape, label: Filter to the mask, dtype: bool, default: 'True', hide: part}
- {id: lo_offset, label: LO offset (Hz), dtype: real, default: '0', hide: part}
- id: channels
  label: Channels to open
  dtype: enum
  default: None
  options: [None, '2']
  option_labels: [One per antenna, Two]
  hide: part
- {id: backoff, label: Back-off (dB), dtype: real, default: '12', hide: part}
- id: wire
  label: Wire format
  dtype: enum
  default: None
  options: [None, "'sc16'", "'sc12'", "'sc8'"]
  option_labels: [The driver's, 16 bits, 12 bits, 8 bits]
  hide: part
- {id: stream_args, label: Stream arguments, dtype: string, hide: part}
- {id: queue, label: Queue (s), dtype: raw, default: None, hide: part}

inputs:
- {domain: stream, dtype: complex, multiplicity: '${mode.antennas if mode else 2}'}
- {id: command, domain: message, optional: true}

asserts:
- ${ t2mimo.editor.check_controls(id, sizes_of='mode') }
- ${ isinstance(mode, t2mimo.Mode) }
- ${ frequency == 0 or frequency >= 1e6 }
- ${ 0 <= backoff <= 100 }
- ${ not second_radio or mode.antennas == 2 }
- ${ mode.antennas == 1 or bool(second_radio) or not radio.startswith('hackrf') }

templates:
  imports: from gnuradio import t2mimo
  make: |-
    t2mimo.radio_sink(
        ${mode},
        [${radio}, ${second_radio}],
        ${frequency},
        gain=${gain},
        antenna=${antenna},
        clock_source=${clock_source},
        lo_offset=${lo_offset},
        channels=${channels},
        wire=${wire},
        stream_args=${stream_args},
        queue=${queue},
        backoff=${backoff},
        filter=${shape},
    )
  callbacks:
  - adjust(${frequency}, ${gain})

documentation: |-
  Transmits one stream per antenna, at the mode's own rate and of mean power 1 at most. It chooses
  a rate that the radio offers, resamples, sets the analogue filter, backs off and clips.

  Transmit only with a licence, or into a cable with at least 40 dB of attenuation.

  Frequency: the centre of the channel. With 0, the flowgraph compiles but refuses to start.
  Gain: in dB, or stages such as 'VGA=20,AMP=0'. None is the lowest.
  Filter to the mask: shapes the spectrum as Spectrum Shaper does.
  Back-off: how far a mean power of 1 lies below full scale.
  Radio: usrp, b210[:SERIAL], x310:ADDRESS, hackrf[:SERIAL], uhd:ARGS or soapy:ARGS.
  Second radio: another USRP or HackRF for the second antenna. Two USRPs share 10 MHz and PPS; two
  HackRFs share a clock and a trigger, and keep their frequency and gain while they run.
  LO offset: tunes the radio this far above the channel, to move its DC spike.
  Channels to open: a B210 that both transmits and receives needs as many each way.
  Wire format, Stream arguments: for the driver. 8 bits let a B210 use two antennas on USB 2.
  Queue: how much signal may wait beside the radio. None is about 0.5 s.
  The port "command" takes a dict or a pair, with the keys freq and gain.

file_format: 1
