# SPDX-License-Identifier: GPL-3.0-or-later
"""Small legal modes, with the options of extended frames drawn at random."""

import random

import numpy as np
from gnuradio.t2mimo import Mode
from scipy.stats import ortho_group, unitary_group
from support import extended_cells

QAM = "qpsk", "16qam", "64qam", "256qam"
RATES = "1/3", "2/5", "7/15", "1/2", "8/15", "3/5", "2/3", "3/4", "4/5", "5/6"
SWITCH = False, True


class Dice(random.Random):
    def some(self, share, **choices):
        """For about this share of the keys, one of their values."""
        return {key: self.choice(each) for key, each in choices.items() if self.random() < share}

    def order(self, size):
        return self.sample(range(size), size)

    def angles(self):
        return [self.randrange(-360, 360) for _ in range(self.randint(1, 12))]

    def matrix(self, group, size):
        return group.rvs(size, random_state=self.getrandbits(32)).ravel().view(float).tolist()


def _rotation(dice, constellation):
    order = dice.some(0.7, cell_order=("component", "random-first"))
    if dice.random() < 0.15:
        return order | {"rotation": False}
    size = dice.choice((2, 4, 8)) if constellation in QAM else 2
    matrices = {}, {"rotation_angle": dice.uniform(-90, 90)}
    matrices += ({"rotation_matrix": dice.matrix(ortho_group, size)},)
    mappings = {}, {"mapping": "pair"}, {"delay_period": size * dice.choice((1, 3, 5, 45))}
    return order | {"dimensions": size} | dice.choice(matrices) | dice.choice(mappings)


def _phases(dice):
    schedule = dice.choice(("none", "full", "half", "folded", "table"))
    plp = {"phase_schedule": schedule} | dice.some(
        0.5,
        phase_period=range(1, 16),
        phase_offset=range(-90, 90),
        phase_index=("frame", "grid"),
        grid_step=range(8),
    )
    if schedule == "table":
        plp["phase_table"] = dice.angles()
    return plp | dice.some(0.3 * (schedule != "none"), first_phase_table=[dice.angles()])


def _two_streams(dice):
    precoders = [{}, *({"precoder": name, "alpha": dice.uniform(-3, 3)} for name in "ab")] + [
        {"precoder": "matrix", "precoder_matrix": dice.matrix(*kind)}
        for kind in ((unitary_group, 2), (ortho_group, 4))
    ]
    encoders = {}, {"encoders": 2} | dice.some(0.6, second_rate=RATES)
    return (dice.choice(precoders) | dice.choice(encoders)) | dice.some(
        0.4,
        second_constellation=QAM,
        q_exchange=[True],
        iq_swap=[dice.order(4)],
        swap_after_phase=[True],
        phase_before=[True],
    )


def _plp(dice, scheme):
    constellation = dice.choice(QAM + ("8psk", "16apsk", "32apsk") * (scheme != "mimo"))
    plp = {"scheme": scheme, "constellation": constellation, "rate": dice.choice(RATES)}
    plp |= {"code_length": dice.choice((16200, 16200, 64800)), "blocks": dice.randint(1, 3)}
    plp |= _two_streams(dice) if scheme == "mimo" else _rotation(dice, constellation)
    if scheme in ("mimo", "diversity"):
        plp |= _phases(dice)
    return plp | dice.some(
        0.3,
        column_twist=[False],
        ti_blocks=range(plp["blocks"] + 1),
        frame_units=(2, 3, 4),
        unit_spacing=[2],
        unit_slices=(1, 2, 7),
    )


def _legal(draw):
    """The first draw that makes a mode, and that mode."""
    while True:
        try:
            return (settings := draw()), Mode(settings)
        except ValueError:
            continue


def _legal_plp(dice):
    scheme = dice.choice(("siso", "siso", "miso", "diversity", "mimo", "mimo", "mimo"))
    settings, mode = _legal(lambda: {"profile": "extended", "symbols": 40, **_plp(dice, scheme)})
    del settings["profile"], settings["symbols"]
    columns = len(extended_cells.default_demux(mode.plps[0], 0))
    return settings | dice.some(0.2, demux=[dice.order(columns)])


def one_plp(seed):
    """A mode whose only PLP has its coding and modulation drawn at random."""
    return Mode(profile="extended", symbols=40, **_legal_plp(Dice(seed)))


def _in_frame(dice, plp):
    two = plp["scheme"] != "siso"
    return plp | dice.some(
        0.15,
        polarisation=("horizontal", "cross" if two else "horizontal"),
        power=([0.75, 0.25], [0.4, 0.6]),
        type=["type2"],
        ti_frames=[2],
        frame_interval=[2],
        high_efficiency=[False],
        null_deletion=[True],
        in_band_a=[True],
    )


def _frame(dice, fft, plps):
    bits = fft.bit_length() - 2
    frame = {"profile": "extended", "fft": fft, "plp": [_in_frame(dice, plp) for plp in plps]}
    frame["guard"] = dice.choice(("1/128", "1/32", "1/16", "19/256", "1/8", "19/128"))
    if any("type" in plp for plp in frame["plp"]):
        frame["sub_slices"] = dice.choice((2, 3, 5))
    frame |= dice.some(
        0.3,
        extended_carriers=[fft >= 8192],
        l1_constellation=("qpsk", "16qam", "64qam"),
        l1_repetition=[True],
        l1_scrambled=[True],
        tone_reservation=[True],
        power_pattern=["constant"],
        interleaver_rule=("odd-even", "odd-only"),
        interleaver_set="ab",
        interleaver_cycle=(1, 2, 4),
        interleaver_codes=[dice.order(bits) + dice.order(bits)],
        interleaver_offsets=([0, 41, 97, 157], [30000, 1]),
        offset_generator=(1024, 32768),
    ) | dice.some(0.6, l1_scheme=("siso", "miso", "mimo"))
    subframes = [
        {"antennas": each.antennas, "polarisation": each.polarisation, "power": each.power}
        | dice.some(0.5, starting_symbol=SWITCH, closing_symbol=SWITCH, agc_preamble=SWITCH)
        | dice.some(0.2, pilot_pattern=[f"pp{number}" for number in range(1, 8)])
        for each in Mode(frame).subframes
    ]
    dice.shuffle(subframes)
    return frame | dice.some(0.5, subframe=[subframes])


def _shortest(frame):
    for symbols in np.geomspace(3, 2400, 30).astype(int) | 1:
        try:
            Mode(frame, symbols=int(symbols))
            return frame | {"symbols": int(symbols)}
        except ValueError:
            continue
    return frame


def whole_mode(seed):
    """Up to three such PLPs in a short frame, which at times takes turns with standard ones."""
    dice = Dice(seed)
    fft, plps = 1024 << seed % 6, [_legal_plp(dice) for _ in range(dice.randint(1, 3))]
    plain = {"fft": "2k", "guard": "1/8", "symbols": 12, "code_length": 16200}

    def draw():
        frame = _shortest(_frame(dice, fft, plps))
        return plain | {"companion": frame} if dice.random() < 0.2 else frame

    return _legal(draw)[1]
