# SPDX-License-Identifier: GPL-3.0-or-later
id: t2mimo_dashboard
label: Dashboard
category: '[T2 MIMO]/Measurement'
flags: [python, need_qt_gui]

parameters:
- {id: antennas, label: Antennas, dtype: int, default: '1', options: ['1', '2']}
- {id: receiver, label: Receiver ID, dtype: string, default: t2mimo_receiver_0}
- {id: radio, label: Radio Source ID, dtype: string, hide: "${ 'none' if radio else 'part' }"}
- {id: sink, label: Radio Sink ID, dtype: string, hide: "${ 'none' if sink else 'part' }"}
- id: player
  label: Player
  dtype: enum
  default: None
  options: [None, "'mpv'", "'ffplay'", "'vlc'"]
  option_labels: [The first installed, mpv, ffplay, VLC]
  hide: part
- {id: gui_hint, label: GUI Hint, dtype: gui_hint, hide: part}

inputs:
- {label: antenna, domain: stream, dtype: complex, multiplicity: '${ antennas }'}
- {label: stream, domain: stream, dtype: byte}

asserts:
- ${ t2mimo.editor.check_controls(id) }
- ${ t2mimo.editor.check_reference(id, 'receiver', 'receiver', antennas=antennas, monitor=True) }
- ${ not radio or t2mimo.editor.check_reference(id, 'radio', 'radio_source') }
- ${ not sink or t2mimo.editor.check_reference(id, 'sink', 'radio_sink') }

templates:
  imports: from gnuradio import t2mimo
  make: |-
    t2mimo.dashboard(
        self.${receiver()},
        ${'self.' + radio() if radio() else None},
        sink=${'self.' + sink() if sink() else None},
        player=${player},
    )
    ${gui_hint() % ('self.%s.widget()' % id)}

documentation: |-
  A live view of a Receiver: lock, mode, margin with peak hold, spectrum, constellations, echoes,
  the channel's paths, losses and their causes, and services that play on a click. The PLP can be
  changed in it, and so can the frequency and gain of a Radio Source. Of a Radio Sink it shows
  the settings and underflows.

  Connect the antenna ports to what the Receiver's inputs get, and the stream port to its first
  output. Give the Receiver's ID, and turn its Monitor port on; that port needs no wire.

  See docs/guide/dashboard.md.

file_format: 1
