# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_radio_source
label: Radio Source
category: '[T2 MIMO]/Radios'
flags: [show_id, python, throttle]

parameters:
- {id: mode, label: Mode or MHz, dtype: raw, default: '8'}
- {id: antennas, label: Antennas, dtype: int, default: '1', options: ['1', '2']}
- {id: radio, label: Radio, dtype: string, default: b210}
- {id: second_radio, label: Second radio, dtype: string, hide: "${'none' if second_radio else 'part'}"}
- {id: frequency, label: Frequency (Hz), dtype: real, default: ''}
- {id: gain, label: Gain (dB), dtype: raw, default: None}
- {id: antenna, label: Antenna port, dtype: string, hide: part}
- {id: clock_source, label: Clock source, dtype: string, hide: part}
- {id: lo_offset, label: LO offset (Hz), dtype: real, default: '0', hide: part}
- id: channels
  label: Channels to open
  dtype: enum
  default: None
  options: [None, '2']
  option_labels: [One per antenna, Two]
  hide: part
- {id: raw, label: Raw outputs, dtype: bool, default: 'False', hide: part}
- {id: afc, label: Coarse AFC, dtype: bool, default: 'False', hide: part}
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
- {id: command, domain: message, optional: true}

outputs:
- {domain: stream, dtype: complex, multiplicity: '${antennas}'}
- {label: raw, domain: stream, dtype: complex, multiplicity: '${antennas}', hide: '${not raw}'}

asserts:
- ${ t2mimo.editor.check_controls(id, sizes_of='mode') }
- ${ isinstance(mode, t2mimo.Mode) or isinstance(mode, (int, float)) and 0.1 <= mode <= 10 }
- ${ frequency == 0 or frequency >= 1e6 }
- ${ antennas in (1, 2) }
- ${ not second_radio or antennas == 2 }
- ${ antennas == 1 or bool(second_radio) or not radio.startswith('hackrf') }

templates:
  imports: from gnuradio import t2mimo
  make: |-
    t2mimo.radio_source(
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
        antennas=${antennas},
        raw=${raw},
        afc=${afc},
    )
  callbacks:
  - adjust(${frequency}, ${gain})

documentation: |-
  Receives one stream per antenna, at the rate of a mode or a bandwidth. It chooses a rate that the
  radio offers, sets the analogue filter and resamples.

  Mode or MHz: the id of a Mode block, or a bandwidth such as 8.
  Frequency: the centre of the channel. With 0, the flowgraph compiles but refuses to start.
  Gain: in dB, 'auto', or stages such as 'LNA=32,VGA=8'. None is the middle of the range.
  Raw outputs: the radio's own samples, at its own rate, for recording.
  Coarse AFC: finds a signal of up to 2.6 MHz that a radio's error has moved.
  Radio: usrp, b210[:SERIAL], x310:ADDRESS, hackrf[:SERIAL], uhd:ARGS or soapy:ARGS.
  Second radio: another USRP or HackRF for the second antenna. Two USRPs share 10 MHz and PPS; two
  HackRFs share a clock and a trigger, and keep their frequency and gain while they run.
  LO offset: tunes the radio this far above the channel, to move its DC spike.
  Channels to open: a B210 that both transmits and receives needs as many each way.
  Wire format, Stream arguments: for the driver. 8 bits let a B210 use two antennas on USB 2.
  Queue: how much signal may wait beside the radio. None is about 0.5 s.
  The port "command" takes a dict or a pair, with the keys freq and gain.

file_format: 1
