# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's own DVB-T2 transmitter, gr-dtv, as a black box.

Settings are a flat dict with the keys and values of a mode file, or one of our Modes:

    settings = oracle.example("vv009-4kfft")
    sent = oracle.packets(oracle.packets_in(settings, frames=2))
    codewords = oracle.run(settings, sent, frames=2, stage="ldpc")
    samples = oracle.run(settings, sent, frames=2)
"""

import functools
import tempfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import yaml
from gnuradio import blocks, digital, dtv, gr

EXAMPLE_FOLDER = Path(gr.prefix(), "share/gnuradio/examples/dtv")
EXAMPLES = sorted(
    path.stem for glob in ("vv0*.grc", "germany-*.grc") for path in EXAMPLE_FOLDER.glob(glob)
)

# The first four give one bit in each byte, and the interleaver one cell word.
BYTE_STAGES = ("bbheader", "scrambler", "bch", "ldpc", "interleaver")
CELL_STAGES = ("modulator", "cellinterleaver", "framemapper", "freqinterleaver")

# What gr-dtv puts in L1 whatever it is told.
FIXED_L1 = {"frequency": 729833333, "network_id": 0x3085, "system_id": 0x8001, "cell_id": 0}

DEFAULTS = {
    "profile": "base",
    "version": "1.1.1",
    "fft": 2048,
    "extended_carriers": False,
    "guard": "1/8",
    "pilot_pattern": "pp2",
    "symbols": 20,
    "frames": 2,
    "l1_constellation": "bpsk",
    "l1_scrambled": False,
    "bias_bits": "zeros",
    "tone_reservation": False,
    "clip_level": 3.0,
    "tr_iterations": 9,
    "scheme": "siso",
    "high_efficiency": True,
    "in_band_b": False,
    "ts_rate": 0,
    "constellation": "16qam",
    "rate": "1/2",
    "code_length": 16200,
    "rotation": True,
    "blocks": 6,
    "ti_blocks": 1,
}

# K_bch, from tables 6a, 6b and I.1 of EN 302 755.
_RATES = ("1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "1/3", "2/5")
_MESSAGE_BITS = {
    64800: dict(zip(_RATES, (32208, 38688, 43040, 48408, 51648, 53840), strict=False)),
    16200: dict(zip(_RATES, (7032, 9552, 10632, 11712, 12432, 13152, 5232, 6312), strict=True)),
}
_NULL_PACKET = np.frombuffer(b"\x47\x1f\xff\x10" + b"\xff" * 184, np.uint8)


def packets(count, seed=0):
    """Random transport packets on PID 0x100, as a (count, 188) array."""
    result = np.random.default_rng(seed).integers(0, 256, (count, 188), dtype=np.uint8)
    result[:, :3] = 0x47, 0x01, 0x00
    result[:, 3] = 0x10 | np.arange(count) % 16
    return result


def packets_in(settings, frames=1):
    """How many whole packets these frames hold. One more fills them to the brim."""
    s = _complete(settings)
    bits = s["blocks"] * (_MESSAGE_BITS[s["code_length"]][s["rate"]] - 80) - 104 * s["in_band_b"]
    return frames * bits // 8 // (187 if s["high_efficiency"] else 188)


def example(name):
    """The settings of one of GNU Radio's example flowgraphs, read from its file."""
    found = _example_blocks(name)
    header, mapper = found["dtv_dvb_bbheader_bb"], found["dtv_dvbt2_framemapper_cc"]
    choice = "1" if mapper["version"] == "VERSION_111" else "2"
    preamble = mapper["preamble" + choice]
    size = mapper["fftsize2" if "LITE" in preamble else "fftsize1"].split("_")[1]
    settings = {
        "profile": "lite" if "LITE" in preamble else "base",
        "version": ".".join(mapper["version"][-3:]),
        "fft": int(size[:-1]) * 1024,
        "extended_carriers": mapper["carriermode"] == "CARRIERS_EXTENDED",
        "guard": mapper["guardinterval"][3:].replace("_", "/"),
        "pilot_pattern": mapper["pilotpattern"][-3:].lower(),
        "symbols": int(mapper["numdatasyms"]),
        "frames": int(mapper["t2frames"]),
        "l1_constellation": mapper["l1constellation"][7:].lower(),
        "l1_scrambled": mapper["l1scrambled"] == "L1_SCRAMBLED_ON",
        "bias_bits": "ones" if mapper["reservedbiasbits"] == "RESERVED_ON" else "zeros",
        "tone_reservation": mapper["paprmode" + choice] == "PAPR_TR",
        "scheme": preamble[-4:].lower(),
        "high_efficiency": header["mode"] == "INPUTMODE_HIEFF",
        "in_band_b": header["inband"] == "INBAND_ON",
        "constellation": mapper["constellation"][4:].lower(),
        "rate": mapper["rate"][1:].replace("_", "/"),
        "code_length": 64800 if mapper["framesize"] == "FECFRAME_NORMAL" else 16200,
        "rotation": mapper["rotation"] == "ROTATION_ON",
        "blocks": int(mapper["fecblocks"]),
        "ti_blocks": int(mapper["tiblocks"]),
    }
    settings["bandwidth"] = round(eval(found["samp_rate"]["value"], {}) * 7 / 8e6)
    if settings["in_band_b"]:
        settings["ts_rate"] = int(header["tsrate"])
    if reserver := found.get("dtv_dvbt2_paprtr_cc"):
        settings["clip_level"] = float(reserver["vclip"])
        settings["tr_iterations"] = int(reserver["iterations"])
    return settings | FIXED_L1


def run(settings, sent, frames=1, stage="samples"):
    """One stage's output for these frames; "samples" has a row for each antenna."""
    return run_stages(settings, sent, frames, [stage])[stage]


def run_stages(settings, sent, frames=1, stages=(*BYTE_STAGES, *CELL_STAGES, "samples")):
    """The outputs of several stages by name. Null packets follow the given ones if need be."""
    s = _complete(settings)
    # Enough for gr-dtv to look ahead, and too little for another FEC block.
    count = packets_in(s, frames) + 2
    given = np.asarray(sent, np.uint8).reshape(-1, 188)[:count]
    chain = _chain(s, stages)
    graph = gr.top_block()
    with tempfile.TemporaryDirectory() as folder:
        np.vstack([given, np.tile(_NULL_PACKET, (count - len(given), 1))]).tofile(f"{folder}/in")
        source = blocks.file_source(1, f"{folder}/in")
        # In high-efficiency mode gr-dtv reads more than it asks for, so hand it everything at once.
        source.set_min_output_buffer(4 * 188 * count)
        graph.connect(source, *chain.values())
        ends = {name: [block] for name, block in chain.items()}
        if "samples" in stages:
            ends["samples"] = _connect_antennas(graph, chain["freqinterleaver"], s)
        sinks = []
        for name in stages:
            for row, block in enumerate(ends[name]):
                size = 1 if name in BYTE_STAGES else gr.sizeof_gr_complex
                sinks.append(blocks.file_sink(size, f"{folder}/{name}{row}"))
                graph.connect(block, sinks[-1])
        graph.run()
        for sink in sinks:
            sink.close()
        return {name: _read(folder, name, len(ends[name])) for name in stages}


def connect(graph, source, settings):
    """Puts the whole transmitter behind a source, and gives each antenna's last block."""
    s = _complete(settings)
    chain = _chain(s, ["samples"])
    graph.connect(source, *chain.values())
    return _connect_antennas(graph, chain["freqinterleaver"], s)


def encode(settings, bits):
    """One interleaving frame, from its scrambled baseband bits to time-interleaved cells."""
    chain = list(_chain(DEFAULTS | settings, ["cellinterleaver"]).values())[2:]
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_b(bits), *chain, sink)
    graph.run()
    return np.array(sink.data())


def modulate(settings, cells):
    """The first antenna's samples for the cells of whole frames."""
    s = DEFAULTS | settings
    interleaver = dtv.dvbt2_freqinterleaver_cc(*_frame_constants(s))
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c(cells), interleaver)
    graph.connect(*_connect_antennas(graph, interleaver, s), sink)
    graph.run()
    return np.array(sink.data())


def error_db(ours, theirs):
    """The power of the difference relative to the signal, apart from a real, positive scale."""
    ours, theirs = np.ravel(ours), np.ravel(theirs)
    power = np.mean(np.abs(theirs) ** 2)
    error = ours * np.sqrt(power / np.mean(np.abs(ours) ** 2)) - theirs
    return 10 * np.log10(np.mean(np.abs(error) ** 2) / power + 1e-30)


def _read(folder, stage, rows):
    kind = np.uint8 if stage in BYTE_STAGES else np.complex64
    outputs = [np.fromfile(f"{folder}/{stage}{row}", kind) for row in range(rows)]
    return np.stack(outputs) if stage == "samples" else outputs[0]


@functools.cache
def _example_blocks(name):
    graph = yaml.load((EXAMPLE_FOLDER / f"{name}.grc").read_text(), yaml.CSafeLoader)
    return {
        block["name" if block["id"] == "variable" else "id"]: block["parameters"]
        for block in graph["blocks"]
        if block["states"]["state"] in ("enabled", True)
    }


def _complete(settings):
    if not isinstance(settings, dict):
        settings = settings.to_dict()
        (plp,) = settings.pop("plp")
        settings |= plp
    return DEFAULTS | settings


def _constant(*parts):
    return getattr(dtv, "_".join(parts).upper().replace("/", "_"))


def _switch(name, on):
    return _constant(name, "on" if on else "off")


def _frame_constants(s):
    """Carrier mode, FFT size, pilot pattern, guard, symbols, peak reduction, version, preamble."""
    two_codes = (8192, 16384 if s["profile"] == "lite" else 32768)  # Table 19(a).
    new_guard = s["fft"] in two_codes and s["guard"] in ("1/128", "19/256", "19/128")
    return (
        dtv.CARRIERS_EXTENDED if s["extended_carriers"] else dtv.CARRIERS_NORMAL,
        _constant("fftsize", f"{s['fft'] // 1024}k" + "_t2gi" * new_guard),
        _constant("pilot", s["pilot_pattern"]),
        _constant("gi", s["guard"]),
        s["symbols"],
        dtv.PAPR_TR if s["tone_reservation"] else dtv.PAPR_OFF,
        _constant("version", s["version"].replace(".", "")),
        _constant("preamble", "t2_lite" if s["profile"] == "lite" else "t2", s["scheme"]),
    )


def _chain(s, stages):
    """The blocks that all antennas share, as far as the last of these stages."""
    length = dtv.FECFRAME_NORMAL if s["code_length"] == 64800 else dtv.FECFRAME_SHORT
    rate, constellation = _constant("c" + s["rate"]), _constant("mod", s["constellation"])
    code = dtv.STANDARD_DVBT2, length, rate
    rotation, in_band = _switch("rotation", s["rotation"]), _switch("inband", s["in_band_b"])
    input_mode = dtv.INPUTMODE_HIEFF if s["high_efficiency"] else dtv.INPUTMODE_NORMAL
    interleaving = s["blocks"], s["ti_blocks"]
    frame = carriers, fft, pilots, guard, symbols, peaks, version, preamble = _frame_constants(s)
    makers = {
        "bbheader": lambda: dtv.dvb_bbheader_bb(
            *code, dtv.RO_0_35, input_mode, in_band, s["blocks"], s["ts_rate"]
        ),
        "scrambler": lambda: dtv.dvb_bbscrambler_bb(*code),
        "bch": lambda: dtv.dvb_bch_bb(*code),
        "ldpc": lambda: dtv.dvb_ldpc_bb(*code, dtv.MOD_OTHER),
        "interleaver": lambda: dtv.dvbt2_interleaver_bb(length, rate, constellation),
        "modulator": lambda: dtv.dvbt2_modulator_bc(length, constellation, rotation),
        "cellinterleaver": lambda: dtv.dvbt2_cellinterleaver_cc(
            length, constellation, *interleaving
        ),
        "framemapper": lambda: dtv.dvbt2_framemapper_cc(
            *(length, rate, constellation, rotation, *interleaving, carriers, fft, guard),
            _constant("l1_mod", s["l1_constellation"]),
            *(pilots, s["frames"], symbols, peaks, version, preamble, input_mode),
            _switch("reserved", s["bias_bits"] == "ones"),
            _switch("l1_scrambled", s["l1_scrambled"]),
            in_band,
        ),
        "freqinterleaver": lambda: dtv.dvbt2_freqinterleaver_cc(*frame),
    }
    last = max([*makers, "samples"].index(stage) for stage in stages)
    return {name: makers[name]() for name in list(makers)[: last + 1]}


def _connect_antennas(graph, cells, s):
    frame = carriers, fft, _, guard, symbols, _, _, preamble = _frame_constants(s)
    size, sources = s["fft"], [cells]
    if s["scheme"] == "miso":
        miso = dtv.dvbt2_miso_cc(*frame[:6])
        graph.connect(cells, miso)
        sources = [(miso, 0), (miso, 1)]
    ends = []
    for source, group in zip(sources, (dtv.MISO_TX1, dtv.MISO_TX2), strict=False):
        flat = dtv.EQUALIZATION_OFF, dtv.BANDWIDTH_8_0_MHZ
        path = [dtv.dvbt2_pilotgenerator_cc(*frame, group, *flat, size)]
        # After version 1.1.1, P2 has one pass in any case, for which gr-dtv knows one level only.
        if s["tone_reservation"] or (s["version"] != "1.1.1" and s["clip_level"] == 3):
            path.append(dtv.dvbt2_paprtr_cc(*frame[:7], s["clip_level"], s["tr_iterations"], size))
        path.append(digital.ofdm_cyclic_prefixer(size, int(size * (1 + Fraction(s["guard"])))))
        quiet = dtv.SHOWLEVELS_OFF, 3.3
        path.append(dtv.dvbt2_p1insertion_cc(carriers, fft, guard, symbols, preamble, *quiet))
        graph.connect(source, *path)
        ends.append(path[-1])
    return ends
