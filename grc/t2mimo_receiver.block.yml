# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_receiver
label: Receiver
category: '[T2 MIMO]'
flags: [show_id, python]

parameters:
- {id: antennas, label: Antennas, dtype: int, default: '1', options: ['1', '2']}
- id: bandwidth
  label: Bandwidth (MHz)
  dtype: real
  default: '8'
  options: ['1.7', '5', '6', '7', '8', '10']
- {id: plp, label: PLP id, dtype: raw, default: None, hide: "${ 'part' if plp is None else 'none' }"}
- id: profile
  label: Profile
  dtype: enum
  default: None
  options: [None, "'base'", "'lite'", "'extended'"]
  option_labels: [Any, T2-Base, T2-Lite, Extended]
  hide: ${ 'part' if profile == 'None' else 'none' }
- {id: live, label: Live, dtype: bool, default: 'False', hide: "${ 'none' if live else 'part' }"}
- {id: monitor, label: Monitor port, dtype: bool, default: 'False', hide: part}
- {id: figures, label: Figure ports, dtype: bool, default: 'False', hide: part}
- {id: mark_lost, label: Mark lost packets, dtype: bool, default: 'False', hide: part}
- {id: baseband_frames, label: Output baseband frames, dtype: bool, default: 'False', hide: part}
- id: detector
  label: Detector
  category: Decoder
  dtype: enum
  options: [automatic, zf, mmse, max-log, app]
  option_labels: [Automatic, Zero forcing, MMSE, Max-log, Exact APP]
  hide: ${ 'part' if detector == 'automatic' else 'none' }
- {id: ldpc_iterations, label: LDPC iterations, category: Decoder, dtype: int, default: '50', hide: part}
- {id: passes, label: Passes, category: Decoder, dtype: int, default: '8', hide: part}
- {id: feedback, label: Feedback rounds, category: Decoder, dtype: int, default: '8', hide: part}
- {id: threads, label: Threads, category: Decoder, dtype: int, default: '0', hide: part}

inputs:
- {label: antenna, domain: stream, dtype: complex, multiplicity: '${ antennas }'}

outputs:
- {domain: stream, dtype: byte, multiplicity: '${ len(plp) or 1 if isinstance(plp, (list, tuple)) else 1 }'}
- {id: report, domain: message, optional: true}
- {id: monitor, domain: message, optional: true, hide: '${ not monitor }'}
- {id: snr, domain: message, optional: true, hide: '${ not figures }'}
- {id: mer, domain: message, optional: true, hide: '${ not figures }'}
- {id: margin, domain: message, optional: true, hide: '${ not figures }'}
- {id: level, domain: message, optional: true, hide: '${ not figures }'}
- {id: lock, domain: message, optional: true, hide: '${ not figures }'}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ antennas in (1, 2) }
- ${ 0.1 <= bandwidth <= 10 }
- ${ plp is None or plp in range(256) or 0 < len(plp) == len(set(plp) & set(range(256))) }
- ${ 0 <= ldpc_iterations <= 1000 }
- ${ 1 <= passes <= 100 }
- ${ 0 <= feedback <= 100 }
- ${ threads >= 0 }

templates:
  imports: from gnuradio import t2mimo
  make: |-
    t2mimo.receiver(
        ${antennas},
        ${bandwidth},
        ${plp},
        live=${live},
        monitor=${monitor},
        mark_lost=${mark_lost},
        baseband_frames=${baseband_frames},
        detector='${detector}',
        ldpc_iterations=${ldpc_iterations},
        passes=${passes},
        threads=${threads},
        profile=${profile},
        feedback=${feedback},
    )
  callbacks:
  - <%! from gnuradio.t2mimo import editor %>${editor.callback(id, 'set_plp_id', plp)}

documentation: |-
  The whole receiver. It takes each antenna's samples at the bandwidth's own rate (64/7 MS/s for
  8 MHz), learns the mode from the signal, and gives a transport stream.

  PLP id: None is the first PLP that carries data. A list such as [0, 2] gives an output for each.
  It may follow a control while the flowgraph runs.
  Profile: which to receive, where several share the channel.
  Live: for a radio. It buffers the samples, and decodes less hard rather than fall behind.
  Monitor port: sends the channel and some cells of each frame.
  Figure ports: snr, mer, margin and level in dB, and lock as 0 or 1, for stock gauges and LEDs.
  Mark lost packets: each becomes a null packet with the transport error bit.
  Output baseband frames: in place of packets, as for GSE.
  Feedback rounds: the most of cancelling interference and estimating the channel again.
  Passes: the most rounds between demapper and decoder. 0 threads is one for each core.

  The report port sends a dictionary for each frame; docs/reference/reports.md lists its keys.

file_format: 1
