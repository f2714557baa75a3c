# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver of annex C.1.1 of EN 302 755, cell by cell, for one PLP of an 8 MHz T2-Base mode.

It knows only what is on air. Times are in elementary periods.
"""

from fractions import Fraction

import numpy as np
from support import baseband as bb
from support import standard

RATE = 64e6 / 7
CELL_TIME = RATE / 7.6e6
# Tables 47, 48 and 51: the P2 symbols, and the cells of one and of a data symbol.
GRIDS = {
    (2048, "pp2"): (8, 1118, 1532),
    (32768, "pp2"): (1, 22432, 25412),
    (32768, "pp4"): (1, 22432, 26572),
}


class Receiver:
    def __init__(self, mode, frames, index=0):
        """`frames` are the scheduler's."""
        self.mode, self.plp = mode, mode.plps[index]
        self.cells = self.plp.code_length // standard.CELL_BITS[self.plp.constellation]
        self.p1 = np.arange(len(frames) + 99) * mode.frame_samples
        if mode.fef_interval:
            self.p1 += np.arange(len(self.p1)) // mode.fef_interval * mode.fef_length
        self._lay_out(len(standard.signalling(mode, frames[0])[1]) + 32)
        self._read_cells(frames, index)
        self._read_packets(bb.interleaving_frames(mode, frames, index))

    def _lay_out(self, post_bits):
        p2_symbols, p2_cells, data_cells = GRIDS[self.mode.fft, self.mode.pilot_pattern]
        coded = post_bits + 168 + 9000 - 6 * (7032 - post_bits) // 5
        post_cells = coded // standard.CELL_BITS[self.mode.l1_constellation]
        self.l1_end = 2048 + (1840 + 200 + post_bits) / 8 + post_cells + 2 * 2025 * CELL_TIME
        symbol = self.mode.fft * (1 + float(Fraction(self.mode.guard)))
        in_p2 = self.l1_end + np.arange(p2_symbols * p2_cells - 1840 - post_cells)
        after = p2_symbols + np.arange(self.mode.symbols * data_cells) / data_cells
        self.cell_times = np.r_[in_p2, 2048 + after * symbol] + 1

    def _read_cells(self, frames, index):
        """When each cell of each TI block is written."""
        plp, self.ti_blocks, pieces = self.plp, [], []
        slices = self.mode.sub_slices if plp.type == "type2" else 1
        for number in range(plp.first_frame, len(frames), plp.frame_interval):
            places = frames[number]["allocation"]
            blocks = places["blocks"][index]
            starts = places["starts"][index] + places["sub_slice_interval"] * np.arange(slices)
            addresses = starts[:, None] + np.arange(blocks * self.cells // plp.ti_frames // slices)
            pieces.append(self.p1[number] + self.cell_times[addresses.ravel()])
            if len(pieces) == plp.ti_frames:
                sizes = (blocks + np.arange(plp.ti_blocks)) // plp.ti_blocks
                parts = np.split(np.concatenate(pieces), np.cumsum(sizes) * self.cells)
                self.ti_blocks += [part for part in parts if len(part)]
                pieces = []

    def _read_packets(self, interleaving_frames):
        plp, size = self.plp, bb.frame_bytes(self.plp)
        frames = [
            bb.scramble(each) for whole in interleaving_frames for each in bb.cut(whole, size)
        ]
        fields = [frame[10 : 10 + int.from_bytes(frame[4:6], "big") // 8] for frame in frames]
        record = 187 + plp.null_deletion + (0 if plp.high_efficiency else 4)
        self.block_packets = (size - 10) / record
        self.packets_before = np.cumsum([0, *map(len, fields)]) / record
        data = np.frombuffer(b"".join(fields), np.uint8)
        nulls = data[record - 1 :: record].astype(int) * plp.null_deletion
        self.numbers = np.cumsum(nulls + 1) - 1 - nulls[0]
        # A PLP whose input is delayed begins with interleaving frames that hold no packet.
        first = next(number for number, field in enumerate(fields) if field)
        idle = np.searchsorted(
            np.cumsum([len(each) // size for each in interleaving_frames]), first, "right"
        )
        self.first_p1 = self.p1[plp.first_frame + idle * plp.ti_frames * plp.frame_interval]
        if plp.high_efficiency:
            issy = [frame[2:4] + frame[6:7] for frame in frames[first : first + 2]]
        else:
            issy = [fields[first][start : start + 3] for start in (188, record + 188)]
        (_, self.tto), (_, self.bufs) = (bb.read_issy(bb.to_bits(each)) for each in issy)

    def fault(self, bit_rate, tto=None, bufs=None):
        """The first requirement of annex C.1.2 that is broken, if any."""
        leaves = self.first_p1 + (tto or self.tto)
        leaves = leaves + self.numbers * 1504 / bit_rate * RATE
        room = (bufs or self.bufs) / 1528 - 3 * self.block_packets
        free, block, read = 0, 0, None
        for written in self.ti_blocks:
            if read is not None and self._overwrites(written, read):
                return "overflow"
            starts = []
            for _ in range(len(written) // self.cells):
                before, after = self.packets_before[block : block + 2]
                must_leave = min(int(before + self.block_packets - room), len(leaves) - 1)
                start = max(free, written[-1], leaves[must_leave] if must_leave >= 0 else 0)
                frame = np.searchsorted(self.p1 + 2048, start + self.cells * CELL_TIME) - 1
                starts.append(start := max(start, self.p1[frame] + self.l1_end))
                if after - before >= 1 and start > leaves[max(int(before) - 1, 0)]:
                    return "underflow"
                free, block = start + self.cells * CELL_TIME, block + 1
            read = (np.array(starts)[:, None] + np.arange(self.cells) * CELL_TIME).ravel()
        return None

    def _overwrites(self, written, read):
        most = -(-self.plp.blocks // self.plp.ti_blocks)
        writing, reading = len(written) // self.cells, len(read) // self.cells
        i = np.arange(len(written))
        j = 5 * most * (i // (5 * writing)) + i % (5 * writing) + 5 * (most - writing)
        j = np.maximum(i, j - self.cells * (most - reading)) - 4000 * (len(self.mode.plps) == 1)
        return (written < read[np.clip(j, 0, len(read) - 1)])[j >= 0].any()
