# SPDX-License-Identifier: GPL-3.0-or-later
"""Fixtures that put radios made of files in the place of real ones.

They work in the test's own process and, through the environment, in any process that it starts:

    def test_tx(make_radio):
        radio = make_radio("b210")
        subprocess.run(["t2mimo", "tx", ..., "--radio", radio.uhd, "--freq", "600M"])
        radio.sent(0), radio.settings(transmit=True)

Use no radio names but these. soapy_driver.cc and hackrf_transfer.py list what can be injected.
"""

import fcntl
import hashlib
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gr

HERE = Path(__file__).parent


class FileRadio:
    """A device of the SoapySDR driver t2test. `soapy` and `uhd` are its --radio names."""

    def __init__(self, directory, model, patient=1, **options):
        """Tests share a computer, so only those that ask for it meet a radio that won't wait."""
        self.directory = directory
        pairs = {"driver": "t2test", "model": model, "dir": directory, "patient": patient} | options
        self.soapy = "soapy:" + ",".join(f"{key}={value}" for key, value in pairs.items())

    @property
    def uhd(self):
        places = "lib/uhd", "lib*/*/uhd"
        if not any(any(Path(gr.prefix()).glob(f"{at}/modules/libsoapy*.so")) for at in places):
            pytest.skip("UHD reaches the test driver through SoapyUHD, which is not installed")
        return self.soapy.replace("soapy:", "uhd:type=soapy,", 1)

    def play(self, *signals, frequency=None):
        """Sets what each channel will receive, at the radio's rate: there, or anywhere else."""
        station = "" if frequency is None else f"-{frequency:.0f}"
        for channel, signal in enumerate(signals):
            np.asarray(signal, np.complex64).tofile(self.directory / f"rx{channel}{station}.cf32")

    def cable_from(self, other, channels=(0, 1)):
        """With loopback=1, it then receives what another radio sends."""
        for name in (f"tx{channel}.cf32" for channel in channels):
            (self.directory / name).symlink_to(other.directory / name)

    def sent(self, channel=0):
        return np.fromfile(self.directory / f"tx{channel}.cf32", np.complex64)

    def history(self, transmit):
        """The settings at the start and after each change."""
        entries = map(json.loads, (self.directory / "log").read_text().splitlines())
        return [entry for entry in entries if entry["transmit"] == transmit]

    def settings(self, transmit):
        return self.history(transmit)[-1]


class FileHackrf:
    """A unit of the stand-in hackrf_transfer. Use `name` only together with another unit's."""

    def __init__(self, directory):
        directory.mkdir()
        self.directory, self.name = directory, f"hackrf:{directory.name}"

    def play(self, signal):
        values = np.asarray(signal, np.complex64).view(np.float32) * 128
        values.round().clip(-128, 127).astype(np.int8).tofile(self.directory / "rx.cs8")

    def sent(self):
        values = np.fromfile(self.directory / "tx.cs8", np.int8)
        return (values / np.float32(128)).view(np.complex64)

    def options(self):
        """Those of the last run that was not a short one."""
        return json.loads((self.directory / "options.json").read_text())

    def set(self, name, value=""):
        """One of the files that hackrf_transfer.py lists."""
        (self.directory / name).write_text(str(value))

    def stopped(self):
        return (self.directory / "stopped").exists()


class Rig:
    """One radio or two, with an antenna for each channel. `names` are those of --radio."""

    def __init__(self, names, units, antennas):
        self.names, self._units, self.antennas = names, units, antennas

    def samples_sent(self):
        files = [path for unit in self._units for path in unit.directory.glob("tx*")]
        sizes = [path.stat().st_size // (2 if path.suffix == ".cs8" else 8) for path in files]
        return min(sizes) if len(sizes) >= self.antennas else 0

    def sent(self):
        """[antenna, sample], from shortly before the signal begins."""
        first = self._units[0]
        if len(self._units) == 2:
            rows = [unit.sent() for unit in self._units]
        else:
            rows = [first.sent(channel) for channel in range(self.antennas)]
        start = max(0, np.argmax(rows[0] != 0) - 5000)
        return np.array([row[start : min(map(len, rows))] for row in rows])

    def play(self, rows):
        if len(self._units) == 1:
            self._units[0].play(*rows)
        else:
            for unit, row in zip(self._units, rows, strict=True):
                unit.play(row)

    def over_the_air(self):
        """What was sent, with each antenna hearing the other one too."""
        rows = self.sent()
        return np.complex64([[0.8, 0.4j], [0.4j, 0.8]]) @ rows if self.antennas == 2 else rows


def _build_driver():
    source = HERE / "soapy_driver.cc"
    digest = hashlib.sha256(
        source.read_bytes() + (HERE / "soapy_models.h").read_bytes()
    ).hexdigest()[:16]
    directory = HERE.parents[1] / "build" / "soapy-test" / digest
    directory.mkdir(parents=True, exist_ok=True)
    module = directory / "t2test.so"
    with (directory / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not module.exists():
            partial = directory / "partial"
            flags = ["-std=c++17", "-O1", "-Wall", "-Wextra", "-shared", "-fPIC"]
            subprocess.run(["c++", *flags, source, "-o", partial, "-lSoapySDR"], check=True)
            partial.rename(module)
    return module


def use_test_driver(empty_folder):
    """Leaves SoapySDR with the test driver and no other, in this process and those it starts."""
    module = _build_driver()
    os.environ["SOAPY_SDR_ROOT"] = str(empty_folder)
    os.environ["SOAPY_SDR_PLUGIN_PATH"] = str(module.parent)
    import SoapySDR

    assert list(SoapySDR.listModules()) == [str(module)]


@pytest.fixture(scope="session")
def soapy_test_driver(tmp_path_factory):
    use_test_driver(tmp_path_factory.mktemp("no-soapy-modules"))


@pytest.fixture
def make_radio(soapy_test_driver):
    """Makes a FileRadio from a model and options. Its files are large, and go with the test."""
    with tempfile.TemporaryDirectory() as root:
        yield lambda model, **options: FileRadio(Path(tempfile.mkdtemp(dir=root)), model, **options)


@pytest.fixture
def hackrf_pair(soapy_test_driver, monkeypatch):
    """Two FileHackrfs, with the stand-in first on PATH."""
    with tempfile.TemporaryDirectory() as root:
        script = HERE / "hackrf_transfer.py"
        for name in "hackrf_transfer", "hackrf_info", "hackrf_clock":
            program = Path(root, name)
            program.write_text(f'#!/bin/sh\nexec "{sys.executable}" -S "{script}" {name} "$@"\n')
            program.chmod(0o755)
        monkeypatch.setenv("PATH", root, prepend=os.pathsep)
        monkeypatch.setenv("T2TEST_HACKRFS", root)
        yield [FileHackrf(Path(root, serial)) for serial in ("a1", "b2")]


@pytest.fixture
def make_rig(make_radio, request):
    """Makes a Rig: "hackrf", "b210", "soapy" (two channels), "two usrps" or "two hackrfs"."""

    def make(kind, **options):
        if kind == "two hackrfs":
            units = request.getfixturevalue("hackrf_pair")
            return Rig([unit.name for unit in units], units, 2)
        models = {"two usrps": ["x310", "x310"], "soapy": ["b210"]}.get(kind, [kind])
        units = [make_radio(model, **options) for model in models]
        names = [unit.soapy if kind in ("hackrf", "soapy") else unit.uhd for unit in units]
        return Rig(names, units, 1 if kind == "hackrf" else 2)

    return make
