# SPDX-License-Identifier: GPL-3.0-or-later
"""The named delay profiles. F1, P1, TU6 and RA6 are from ETSI TR 101 290 annex K."""

from typing import NamedTuple


class Profile(NamedTuple):
    direct: bool = False
    """Whether there is a line of sight. Beside other rays, the K factor sets its power."""
    reflections: tuple[tuple[float, float, float], ...] = ()
    """Steady rays: amplitude, delay in microseconds, phase lag in radians."""
    scatter: tuple[tuple[float, float], ...] = ()
    """Rayleigh-fading taps: delay in microseconds, power in dB."""


_TABLE_K1 = (
    (0.057662, 1.003019, 4.855121),
    (0.176809, 5.422091, 3.419109),
    (0.407163, 0.518650, 5.864470),
    (0.303585, 2.751772, 2.215894),
    (0.258782, 0.602895, 3.758058),
    (0.061831, 1.016585, 5.430202),
    (0.150340, 0.143556, 3.952093),
    (0.051534, 0.153832, 1.093586),
    (0.185074, 3.324866, 5.775198),
    (0.400967, 1.935570, 0.154459),
    (0.295723, 0.429948, 5.928383),
    (0.350825, 3.228872, 3.053023),
    (0.262909, 0.848831, 0.628578),
    (0.225894, 0.073883, 2.128544),
    (0.170996, 0.203952, 1.099463),
    (0.149723, 0.194207, 3.462951),
    (0.240140, 0.924450, 3.664773),
    (0.116587, 1.381320, 2.833799),
    (0.221155, 0.640512, 3.334290),
    (0.259730, 1.368671, 0.393889),
)

PROFILES = {
    "gaussian": Profile(direct=True),
    "f1": Profile(direct=True, reflections=_TABLE_K1),
    "p1": Profile(reflections=_TABLE_K1),
    "tu6": Profile(scatter=((0, -3), (0.2, 0), (0.5, -2), (1.6, -6), (2.3, -8), (5, -10))),
    "ra6": Profile(
        direct=True, scatter=((0, 0), (0.1, -4), (0.2, -8), (0.3, -12), (0.4, -16), (0.5, -20))
    ),
    "rayleigh": Profile(scatter=((0, 0),)),
    "rice": Profile(direct=True, scatter=((0, 0),)),
    "los": Profile(direct=True),
}
