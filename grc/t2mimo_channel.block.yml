# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_channel
label: Channel
category: '[T2 MIMO]/Measurement'
flags: [python]

parameters:
- id: profile
  label: Profile
  dtype: enum
  default: gaussian
  options: [gaussian, f1, p1, tu6, ra6, rayleigh, rice, los]
  option_labels: [Gaussian, F1, P1, TU6, RA6, Rayleigh, Rice, Line of sight]
- {id: cn, label: C/N (dB), dtype: raw, default: '20'}
- {id: mode, label: Mode, dtype: raw, default: None, hide: "${ 'none' if mode else 'part' }"}
- id: transmit_antennas
  label: Transmit antennas
  dtype: int
  default: '1'
  hide: ${ 'all' if mode else 'part' }
- {id: receive_antennas, label: Receive antennas, dtype: int, default: '1', hide: part}
- id: sample_rate
  label: Sample rate (Hz)
  dtype: real
  default: 64e6 / 7
  hide: ${ 'all' if mode else 'part' }
- id: occupied_bandwidth
  label: Occupied bandwidth (Hz)
  dtype: real
  default: 7.61e6
  hide: ${ 'all' if mode else 'part' }
- {id: signal_power, label: Signal power, dtype: real, default: '1', hide: "${ 'all' if mode else 'part' }"}
- {id: seed, label: Seed, dtype: int, default: '0', hide: part}
- {id: echoes, label: 'Echoes (us, dB, degrees)', category: Air, dtype: raw, default: '[]', hide: part}
- {id: doppler, label: Doppler (Hz), category: Air, dtype: real, default: '0', hide: part}
- {id: matrix, label: Matrix, category: Air, dtype: raw, default: 'None', hide: part}
- {id: k_factor, label: K factor (dB), category: Air, dtype: real, default: '10', hide: part}
- {id: correlation, label: Correlation, category: Air, dtype: real, default: '0', hide: part}
- {id: cross_polar, label: Cross-polar loss (dB), category: Air, dtype: raw, default: 'None', hide: part}
- {id: psi, label: Psi (degrees), category: Air, dtype: raw, default: 'None', hide: part}
- {id: erasures, label: Erasures, category: Air, dtype: real, default: '0', hide: part}
- {id: outages, label: 'Outages (s, s)', category: Air, dtype: raw, default: '[]', hide: part}
- {id: carrier_offset, label: Carrier offset (Hz), category: Radio, dtype: real, default: '0', hide: part}
- {id: carrier_drift, label: Carrier drift (Hz/s), category: Radio, dtype: real, default: '0', hide: part}
- {id: clock_offset, label: Clock offset (ppm), category: Radio, dtype: real, default: '0', hide: part}
- {id: clock_drift, label: Clock drift (ppm/s), category: Radio, dtype: real, default: '0', hide: part}
- {id: phase_noise, label: Phase noise (Hz), category: Radio, dtype: real, default: '0', hide: part}
- {id: tone, label: 'Tone (Hz, dB)', category: Interference, dtype: raw, default: 'None', hide: part}
- {id: impulses, label: 'Impulses (1/s, s, dB)', category: Interference, dtype: raw, default: 'None', hide: part}
- {id: iq_gain, label: I/Q gain (dB), category: Radio, dtype: real, default: '0', hide: part}
- {id: iq_phase, label: I/Q phase (degrees), category: Radio, dtype: real, default: '0', hide: part}
- {id: dc, label: DC, category: Radio, dtype: complex, default: '0', hide: part}
- {id: clipping, label: Clipping (dB), category: Radio, dtype: raw, default: 'None', hide: part}
- {id: bits, label: Bits, category: Radio, dtype: raw, default: 'None', hide: part}
- {id: inverted, label: Inverted, category: Radio, dtype: bool, default: 'False', hide: part}
- {id: gain, label: Gain (dB), category: Radio, dtype: real, default: '0', hide: part}
- {id: drops, label: 'Drops (s, samples)', category: Radio, dtype: raw, default: '[]', hide: part}
- {id: gain_steps, label: 'Gain steps (s, dB)', category: Radio, dtype: raw, default: '[]', hide: part}
- {id: oscillators, label: 'Oscillators (Hz, ppm)', category: Radio, dtype: raw, default: '[]', hide: part}
- {id: neighbours, label: 'Neighbours (Hz, dB)', category: Interference, dtype: raw, default: '[]', hide: part}
- {id: co_channel, label: 'Co-channel (dB, degrees)', category: Interference, dtype: raw, default: 'None', hide: part}
- {id: co_channel_samples, label: 'Co-channel samples', category: Interference, dtype: raw, default: 'None', hide: part}
- {id: tones, label: 'Tones (Hz, dB)', category: Interference, dtype: raw, default: '[]', hide: part}

inputs:
- {domain: stream, dtype: complex, multiplicity: '${ mode.antennas if mode else transmit_antennas }'}

outputs:
- {domain: stream, dtype: complex, multiplicity: '${receive_antennas}'}

asserts:
- ${ t2mimo.editor.check_controls(id, sizes_of='mode') }
- ${ mode is None or isinstance(mode, t2mimo.Mode) }
- ${ 1 <= transmit_antennas <= 8 }
- ${ 1 <= receive_antennas <= 8 }
# In groups, so that the editor's message points at a few fields.
- ${ t2mimo.Channel(cn=cn, seed=seed, signal_power=signal_power) }
- ${ mode or t2mimo.Channel(sample_rate=sample_rate, occupied_bandwidth=occupied_bandwidth) }
- ${ t2mimo.Channel(profile, echoes=echoes, doppler=doppler) }
- ${ t2mimo.Channel(profile, k_factor=k_factor, correlation=correlation) }
- ${ t2mimo.Channel(profile, matrix=matrix, cross_polar=cross_polar, psi=psi) }
- ${ matrix is None or (len(matrix), len(matrix[0])) == (receive_antennas, mode.antennas if mode else transmit_antennas) }
- ${ t2mimo.Channel(erasures=erasures, outages=outages, drops=drops) }
- ${ t2mimo.Channel(clock_offset=clock_offset, clock_drift=clock_drift) }
- ${ t2mimo.Channel(sample_rate=1e8, tone=tone, impulses=impulses) }
- ${ t2mimo.Channel(iq_gain=iq_gain, iq_phase=iq_phase, clipping=clipping, bits=bits, gain=gain) }
- ${ t2mimo.Channel(sample_rate=1e8, tones=tones, neighbours=neighbours) }
- ${ t2mimo.Channel(co_channel=co_channel, co_channel_samples=co_channel_samples) }
- ${ t2mimo.Channel(sample_rate=1e8, gain_steps=gain_steps, oscillators=oscillators) }
- ${ len(oscillators) in (0, receive_antennas) }

templates:
  imports: from gnuradio import t2mimo
  make: |-
    t2mimo.channel(
        '${profile}',
        cn=${cn},
    % if mode():
        mode=${mode},
    % else:
        transmit_antennas=${transmit_antennas},
        sample_rate=${sample_rate},
        occupied_bandwidth=${occupied_bandwidth},
        signal_power=${signal_power},
    % endif
        receive_antennas=${receive_antennas},
        seed=${seed},
        echoes=${echoes},
        doppler=${doppler},
        matrix=${matrix},
        k_factor=${k_factor},
        correlation=${correlation},
        cross_polar=${cross_polar},
        psi=${psi},
        erasures=${erasures},
        outages=${outages},
        carrier_offset=${carrier_offset},
        carrier_drift=${carrier_drift},
        clock_offset=${clock_offset},
        clock_drift=${clock_drift},
        phase_noise=${phase_noise},
        tone=${tone},
        impulses=${impulses},
        iq_gain=${iq_gain},
        iq_phase=${iq_phase},
        dc=${dc},
        clipping=${clipping},
        bits=${bits},
        inverted=${inverted},
        gain=${gain},
        drops=${drops},
        gain_steps=${gain_steps},
        oscillators=${oscillators},
        neighbours=${neighbours},
        co_channel=${co_channel},
        co_channel_samples=${co_channel_samples},
        tones=${tones},
    )
  callbacks:
  - |-
    <%! from gnuradio.t2mimo import editor %>\
    ${editor.callback(id, 'change', cn, sample_rate, occupied_bandwidth, signal_power, seed,
    echoes, doppler, matrix, k_factor, correlation, cross_polar, psi, erasures, outages,
    carrier_offset, carrier_drift, clock_offset, clock_drift, phase_noise, tone, impulses,
    iq_gain, iq_phase, dc, clipping, bits, inverted, gain, drops, gain_steps, oscillators,
    neighbours, co_channel, co_channel_samples, tones)}

documentation: |-
  A seeded channel and receiving radio, with one complex port for each antenna.

  C/N is the signal power of all transmit antennas together over one receive antenna's noise in
  the occupied band; None turns the noise off. The signal power is stated, not measured.
  A mode supplies it, with the sample rate, the occupied bandwidth and the transmit antennas.

  All but the profile, the mode and the numbers of antennas may follow a control while it runs.
  Times count from the start of the flowgraph.

  Echoes, outages, drops, gain steps, oscillators, neighbours and tones are lists of tuples, such
  as [(50, -3, 90)]. A tone, impulses and the co-channel signal are one tuple each. An echo may
  add its frequency offset, a drop its antenna, and one of the tones its FM deviation and
  modulating frequency. See docs/reference/channels.md for every option.

file_format: 1
