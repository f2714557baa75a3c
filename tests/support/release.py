# SPDX-License-Identifier: GPL-3.0-or-later
"""What a version offers and writes. As a program, it stores both: see tests/release/README.md."""

import argparse
import hashlib
import importlib
import inspect
import json
import os
import re
import sys
import zipfile
from pathlib import Path

import numpy as np
import yaml
from gnuradio import t2mimo
from gnuradio.t2mimo import cli
from gnuradio.t2mimo.installation import blocks_directory
from gnuradio.t2mimo.modes import fields
from support.commands import succeeds

PACKAGES = "", ".angles", ".channels", ".files", ".modes", ".simulation"
MODE = "--set fft=1k --set guard=1/8 --set symbols=12 --set code_length=16200"
SIM = f"sim {MODE} --snr 12 16 --blocks 4 --workers 1"
WRITERS = [
    f"tx in.ts {MODE} --format cs16 -o signal.sigmf-meta",
    "rx signal.sigmf-meta -o out.ts --report report.json",
    "inspect signal.sigmf-meta --export channel.npz",
    f"{SIM} --resume sim.journal -o sim.json -o sim.csv",
]


def parameters(function):
    """Each as in a signature, without its type, and with a * before those that need a keyword."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # pybind11 tells only in the docstring.
        line = (function.__init__ if inspect.isclass(function) else function).__doc__.split("\n")[0]
        pairs = re.findall(r"(\*)(?=,)|(\w+): [^=]*?(?: = (.*?))?(?=, \w+:|, \*|\) ->)", line)
        words = [star or (f"{name}={value}" if value else name) for star, name, value in pairs]
    else:
        words = []
        for each in found:
            if each.kind == each.KEYWORD_ONLY and "*" not in words:
                words.append("*")
            plain = isinstance(each.default, bool | int | float | str | None)
            default = (
                "" if each.default is each.empty else f"={each.default!r}" if plain else "=..."
            )
            stars = {each.VAR_KEYWORD: "**", each.VAR_POSITIONAL: "*"}.get(each.kind, "")
            words.append(stars + each.name + default)
    return [word for word in words if word != "self"]


def python_names():
    """The parameters of each function, class and method; None for any other member."""
    names = {}
    for package in PACKAGES:
        for name, one in vars(importlib.import_module(f"gnuradio.t2mimo{package}")).items():
            if name.startswith("_") or inspect.ismodule(one):
                continue
            if package and getattr(t2mimo, name, None) is one:
                names[f"t2mimo{package}.{name}"] = None  # It is described under its shorter name.
                continue
            names[path := f"t2mimo{package}.{name}"] = parameters(one) if callable(one) else None
            ours = [kind for kind in getattr(one, "__mro__", ()) if "t2mimo" in kind.__module__]
            for key in {key for kind in ours for key in vars(kind) if not key.startswith("_")}:
                member = getattr(one, key)
                names[f"{path}.{key}"] = parameters(member) if callable(member) else None
    return names


def flags():
    """How many values each takes, whether it is required, and any choices."""
    found = {}
    for command in cli.COMMANDS:
        parser = argparse.ArgumentParser()
        importlib.import_module(f"{cli.__name__}.{command}").add_arguments(parser)
        places = iter(range(99))
        for action in parser._actions:
            for flag in action.option_strings or [f"#{next(places)}"]:
                choices = [str(choice) for choice in action.choices or ()]
                found[f"{command} {flag}"] = [action.nargs, action.required, choices]
    return found


def grc_parameters():
    """The values that each is limited to, if it is."""
    found = {}
    for path in Path(blocks_directory()).glob("t2mimo_*.block.yml"):
        block = yaml.safe_load(path.read_text())
        for each in block["parameters"]:
            choices = each["options"] if each.get("dtype") == "enum" else []
            found[f"{block['id']} {each['id']}"] = [str(choice) for choice in choices]
    return found


def mode_fields():
    tables = {"frame": fields.FRAME, "plp": fields.PLP, "subframe": fields.SUBFRAME}
    return {
        f"{table} {name}": [field.default, field.choices]
        for table, members in tables.items()
        for name, field in members.items()
    }


def random_bytes(seed, count):
    """Unlike NumPy's generators, a hash gives the same in every version."""
    return np.frombuffer(hashlib.shake_128(seed.encode()).digest(count), np.uint8).copy()


def packets(count, seed="packets"):
    rows = random_bytes(seed, 188 * count).reshape(count, 188)
    rows[:, :3], rows[:, 3] = (0x47, 0x01, 0x00), 0x10 | np.arange(count) % 16
    return rows.tobytes()


def sample_digest(preset):
    """The count of samples, and their sums under three random patterns of signs, by antenna.

    Rounding differs between processors, so a hash would not do. It moves a sum by about 0.001,
    where one wrong cell of 256QAM moves it by about 0.15.
    """
    mode, period = t2mimo.Mode(preset), 65537
    counts = [int(1.2 * mode.bit_rate(k) * mode.frame_period / 1504) for k in range(len(mode.plps))]
    samples = t2mimo.transmit(mode, [packets(count, str(k)) for k, count in enumerate(counts)])
    if mode.companion:
        # Only its frames count: in the DVB-T2 ones, TTO and STATIC_FLAG have been corrected since.
        place = np.arange(samples.shape[1]) % (mode.frame_samples + mode.fef_length)
        samples[:, place < mode.frame_samples] = 0
    padded = np.pad(samples, [(0, 0), (0, -samples.shape[1] % period)])
    folded = padded.reshape(len(samples), -1, period).sum(axis=1, dtype=complex)
    sums = folded @ (random_bytes("signs", 3 * period).reshape(period, 3) % 2 * 2.0 - 1)
    return [samples.shape[1], *sums.view(float).ravel().round(3).tolist()]


def write_formats():
    """A small file of each format, in the working directory."""
    Path("in.ts").write_bytes(packets(20))
    for line in WRITERS:
        succeeds(line)
    Path("mode.toml").write_text(t2mimo.Mode("mixed").to_toml())


def store(source, folder):
    os.chdir(folder)
    write_formats()
    for name in "in.ts", "out.ts", "signal.sigmf-data":
        Path(name).unlink()
    with zipfile.ZipFile("examples.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted([*source.glob("examples/*.grc"), *source.glob("examples/cpp/*.cc")]):
            archive.write(path, path.name)
    lists = {
        "python": python_names(),
        "flags": flags(),
        "grc": grc_parameters(),
        "mode_fields": mode_fields(),
        "samples": {name: sample_digest(name) for name in t2mimo.preset_names()},
    }
    for name, rows in lists.items():
        lines = (f"{json.dumps(key)}: {json.dumps(rows[key])}" for key in sorted(rows))
        Path(f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    store(*(Path(argument).resolve() for argument in sys.argv[1:]))
