# SPDX-License-Identifier: GPL-3.0-or-later
"""The containers of other programs, read with no options."""

import bz2
import gzip
import io
import json
import lzma
import shutil
import struct
import subprocess
import tarfile
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, t2mimo
from gnuradio.t2mimo.files import describe_capture
from hypothesis import given, settings
from hypothesis import strategies as st
from support.commands import fails
from support.streams import read_samples

RATE, CENTRE = 10_000_000, 474_000_000
VALUES = np.random.default_rng(0).integers(-100, 100, 6000) / 128
SAMPLES = VALUES.view(complex)
SHORTS = (VALUES * 2**15).astype("<i2").tobytes()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def check(name, data=None, centre=CENTRE, expected=SAMPLES, error=0, **options):
    if data is not None:
        Path(name).write_bytes(data)
    assert (
        describe_capture(name, 1, rate=options.get("rate"), format=options.get("format"))[0].rate
        == RATE
    )
    with t2mimo.capture_source(name, RATE, 1e6, **options) as source:
        np.testing.assert_allclose(read_samples(source)[0], expected, atol=error, rtol=0)
    assert source.captures[0].centre == centre
    return source


def sdriq(bits=16):
    header = struct.pack("<IQQII", RATE, CENTRE, 1700000000, bits, 0)
    values = SHORTS if bits == 16 else (VALUES * 2**23).astype("<i4").tobytes()
    return header + struct.pack("<I", zlib.crc32(header)) + values


def ziq(samples=SHORTS, bits=16, compressed=False):
    return b"ZIQ_" + struct.pack("<?BQQ", compressed, bits, RATE, 3) + b"abc" + samples


def metadata(datatype="ci16_le", captures=({},), **more):
    description = {"core:datatype": datatype, "core:sample_rate": RATE} | more
    segments = [{"core:sample_start": 0, "core:frequency": CENTRE} | one for one in captures]
    return json.dumps({"global": description, "captures": segments}).encode()


def archive(kind):
    members = {"a/a.sigmf-data": SHORTS, "a/a.sigmf-meta": metadata(), "a/._a.sigmf-meta": b"\0\5"}
    file = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as packed:
            for name, data in members.items():
                packed.writestr(name, data)
        return file.getvalue()
    with tarfile.open(fileobj=file, mode=f"w:{kind}") as packed:
        for name, data in members.items():
            (info := tarfile.TarInfo(name)).size = len(data)
            packed.addfile(info, io.BytesIO(data))
    return file.getvalue()


def file_meta(detached=False):
    extras = pmt.to_pmt({"rx_freq": float(CENTRE)})
    sink = blocks.file_meta_sink(
        8, "a.dat", RATE, 1, blocks.GR_FILE_FLOAT, True, 700, extras, detached
    )
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(SAMPLES), sink)
    graph.run()
    sink.close()
    return Path("a.dat").read_bytes()


@pytest.mark.parametrize("bits", [16, 24])
def test_sdrangel(bits):
    check("a.sdriq", sdriq(bits))
    check("renamed", sdriq(bits))


def test_options_override_a_broken_header():
    Path("a.sdriq").write_bytes(b"\xff" + sdriq()[1:])
    with pytest.raises(ValueError, match="header is damaged; give --rate"):
        check("a.sdriq")
    check("a.sdriq", centre=None, rate=RATE)
    check("a.ziq", ziq(bits=13), None, format="cs16")
    Path("a.sigmf-meta").write_bytes(metadata("complex"))
    check("a.sigmf-data", SHORTS, format="cs16")


def test_satdump():
    check("a.ziq", ziq(), None)
    check("a.ziq", ziq(VALUES.astype("f4").tobytes(), 32), None)
    check("2024-01-01_12-00-00_10000000SPS_474000000Hz.s16", SHORTS)
    check("2024-01-01_12-00-00_10000000SPS_474000000Hz.s8", (VALUES * 128).astype("i1").tobytes())


@pytest.mark.skipif(not shutil.which("zstd"), reason="zstd is not installed")
def test_satdump_compressed(monkeypatch):
    check("a.ziq", ziq(subprocess.check_output(["zstd"], input=SHORTS), compressed=True), None)
    with pytest.raises(ValueError, match="compressed ZIQ samples damaged"):
        check("b.ziq", ziq(compressed=True))
    monkeypatch.setenv("PATH", "")
    with pytest.raises(ValueError, match="needs the program zstd"):
        check("a.ziq")


def test_file_meta_sink():
    whole = file_meta()
    assert check("a.dat").captures[0].samples == len(SAMPLES)
    check("cut.dat", whole[:-80], expected=SAMPLES[:-10])
    last = whole.rindex(b"bytes") + 6
    check("killed.dat", whole[:last] + bytes(8) + whole[last + 8 :])
    file_meta(detached=True)
    assert "a.dat.hdr" in check("a.dat").paths
    check("a.dat.hdr")


@pytest.mark.parametrize("order", ["le", "be"])
@pytest.mark.parametrize("kind", ["f64", "f32", "i32", "i16", "i8", "u32", "u16", "u8"])
@pytest.mark.parametrize("parts", "cr")
def test_every_sigmf_datatype(parts, kind, order):
    bits = int(kind[1:])
    scale = 1 if kind[0] == "f" else 2 ** (bits - 1)
    dtype = f"{'<' if order == 'le' else '>'}{kind[0]}{bits // 8}"
    Path("a.sigmf-meta").write_bytes(metadata(parts + kind + f"_{order}" * (bits > 8)))
    data = ((VALUES + (kind[0] == "u")) * scale).astype(dtype).tobytes()
    error = max(1e-7, 1 / scale) if kind[0] == "u" else 0
    check("a.sigmf-data", data, expected=SAMPLES if parts == "c" else VALUES, error=error)


@pytest.mark.parametrize("kind", ["", "gz", "xz", "zip"])
def test_sigmf_archives_from_a_mac(kind):
    assert check(f"a.sigmf.{kind}".rstrip("."), archive(kind)).captures[0].samples == len(SAMPLES)


def test_old_sigmf_and_headers_among_the_samples():
    segments = [{"core:header_bytes": 3}, {"core:sample_start": 10, "core:header_bytes": 5}]
    extensions = {"core:extensions": {"antenna": "optional"}}
    Path("a.sigmf-meta").write_bytes(metadata(captures=segments, **extensions))
    check("a.sigmf-data", b"one" + SHORTS[:40] + b"other" + SHORTS[40:])


@pytest.mark.parametrize("suffix, module", [("gz", gzip), ("xz", lzma), ("bz2", bz2)])
def test_compressed_samples(suffix, module):
    check(f"a_474MHz_10Msps.cs16.{suffix}", module.compress(SHORTS))


def test_a_cut_compressed_file_gives_what_it_has_and_a_warning():
    Path("a.cs16.gz").write_bytes(gzip.compress(SHORTS * 9, 0)[:70_000])
    with t2mimo.capture_source("a.cs16.gz", RATE, 1e6) as source:
        assert len(read_samples(source)[0]) > 17_000
    assert "a.cs16.gz: the samples end early" in source.warnings[0]
    assert "the samples end early" in fails("inspect a.cs16.gz")


@pytest.mark.parametrize("muxer, codec", [("wav", "s24le"), ("w64", "s16le"), ("w64", "f64le")])
def test_wav_dialects_from_ffmpeg(muxer, codec):
    command = f"ffmpeg -v error -f s16le -ac 2 -ar {RATE} -i - -c:a pcm_{codec} a.{muxer}"
    subprocess.run(command.split(), input=SHORTS, check=True)
    assert not check(f"a.{muxer}", centre=None, record="copy.sigmf-data").notes
    check("copy.sigmf-data", centre=None)


@pytest.mark.parametrize("samples", [SHORTS, VALUES.astype("f4").tobytes()], ids=["cs16", "cf32"])
def test_the_blank_header_of_a_killed_airspy_rx(samples):
    header = b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0" + bytes(16) + b"data\0\0\0\0"
    notes = "\n".join(check("a.wav", header + samples, None).notes)
    assert "header is blank" in notes and "at 10 MS/s; use --format and --rate" in notes


@pytest.mark.parametrize(
    "start, name",
    [
        (b"\x28\xb5\x2f\xfd", "Zstandard"),
        (b"\x93NUMPY", "NumPy"),
        (b"MATLAB 5.0 MAT-file", "MATLAB"),
        (b"cut" + b"G\x1f\xff\x10".ljust(188) * 9, "transport stream"),
        (gzip.compress(b"text"), "compressed"),
    ],
    ids=range(5),
)
def test_what_cannot_be_read_is_named(start, name):
    with pytest.raises(ValueError, match=name):
        check("a.bin", start + bytes(800))


def test_a_name_in_metadata_reaches_the_terminal_escaped():
    Path("a.sigmf-meta").write_bytes(metadata(**{"core:dataset": "\x1b[2J\nb"}))
    assert r"\x1b[2J\nb: No such file" in fails("inspect a.sigmf-meta")
    Path("\x1b[2J\nb").write_bytes(SHORTS[:-1])
    text = fails("inspect a.sigmf-meta")
    assert r"\x1b[2J\nb" in text and "\x1b" not in text


@pytest.mark.parametrize("make", [sdriq, ziq, file_meta, *"gz xz zip".split(), ""])
def test_a_damaged_container_is_read_or_refused(make):
    whole = make() if callable(make) else archive(make)

    @settings(max_examples=60, deadline=None, derandomize=True, database=None)
    @given(st.integers(-150, 200), st.integers(1, 255), st.integers(0, 2 * len(whole)))
    def damaged(place, change, length):
        data = bytearray(whole)
        data[place] ^= change
        Path("damaged").write_bytes(data[:length])
        try:
            (capture,) = describe_capture("damaged", RATE)
        except ValueError as error:
            assert str(error).startswith("damaged: ")
        else:
            assert capture.rate > 0 and (capture.samples or 1) > 0

    damaged()
