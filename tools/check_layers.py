# SPDX-License-Identifier: GPL-3.0-or-later
"""Fails on an #include in lib/ that goes against the order of the layers."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

LAYERS = """
    common dsp io params fec interleave mimo bicm frame mode stream ofdm channel plp
    rx/frontend rx/estimation rx/acquisition link blocks
""".split()
"""A folder includes only itself and those before it."""

PUBLIC_HEADERS = {
    "parameters.h": "params",
    "decoder_options.h": "params",
    "reception.h": "params",
    "mode.h": "mode",
    "ts_counts.h": "stream",
    "channel_settings.h": "channel",
}
"""The layer of each header in include/ that is not a block's."""


def faults(lib: Path) -> Iterator[str]:
    for path in sorted([*lib.rglob("*.h"), *lib.rglob("*.cc")]):
        layer = str(path.parent.relative_to(lib))
        if layer not in LAYERS:
            yield f"{path}: {layer} is not one of the layers"
            continue
        allowed = LAYERS[: LAYERS.index(layer) + 1]
        includes = re.findall(r'^#include (?:"(.*)"|<gnuradio/(.*)>)', path.read_text(), re.M)
        for private, public in includes:
            of_public = PUBLIC_HEADERS.get(public.removeprefix("t2mimo/"), "blocks")
            used = str(Path(private).parent) if private else of_public
            if used not in allowed:
                yield f"{path}: {layer} may not include {private or public}, which is in {used}"


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]))) or 0)
