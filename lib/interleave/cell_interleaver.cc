// SPDX-License-Identifier: GPL-3.0-or-later
#include "interleave/cell_interleaver.h"

#include "common/text.h"

namespace gr::t2mimo {

CellInterleaver::CellInterleaver(int cells) {
    require(cells > 1024 && cells <= 32768, "the cell interleaver has no generator for ", cells,
            " cells");
    int bits = 11;
    while (1 << bits < cells) ++bits;
    constexpr unsigned taps[] = {0x009, 0x005, 0x053, 0xA33, 0x1007};

    Permutation outputs;
    for (int step = 0, state = 0; step < 1 << bits; ++step) {
        state =
            step == 2 ? 1 : state >> 1 | __builtin_parity(state & taps[bits - 11]) << (bits - 2);
        const int address = state | step % 2 << (bits - 1);
        if (address < cells) outputs.push_back(address);

        int reversed = 0;
        for (int bit = 0; bit < bits; ++bit) reversed = reversed << 1 | (step >> bit & 1);
        if (reversed < cells) shifts_.push_back(reversed);
    }
    sources_ = inverse(outputs);
}

Permutation component_interleaver(int cells, int dimensions) {
    Permutation sources;
    for (int row = 0; row < dimensions; ++row) {
        for (int cell = row; cell < cells; cell += dimensions) sources.push_back(cell);
    }
    return sources;
}

}  // namespace gr::t2mimo
