# SPDX-License-Identifier: GPL-3.0-or-later
import json
import os
import struct
import subprocess
import sys
import threading
import wave

import numpy as np
import pytest
import sigmf
from gnuradio import t2mimo
from gnuradio.t2mimo import files
from hypothesis import given, settings
from hypothesis import strategies as st
from support.streams import read_samples, run_flowgraph, write_samples

NATIVE, WIDTH, COUNT = 64e6 / 7, 7.61e6, 7000


def signal(rate, offset=0.0, seed=0):
    """Tones across the band, of mean power 1, as a function of time."""
    random = np.random.default_rng(seed)
    time = np.arange(round(COUNT * rate / NATIVE)) / rate
    turns = np.outer(time, random.uniform(-0.5, 0.5, 16) * WIDTH + offset) + random.random(16)
    return (np.exp(2j * np.pi * turns).sum(axis=1) / 4).astype("c8")


def integers(samples, dtype):
    full = 2 ** (8 * np.dtype(dtype).itemsize - 1)
    return np.round(samples.view("f4") / 4 * full + (127.5 if dtype == "u1" else 0)).astype(dtype)


def assert_close(got, expected, decibels=-35):
    assert len(got) == len(expected)
    assert 10 * np.log10(np.mean(abs(got - expected)[200:-200] ** 2) + 1e-30) < decibels


def read(paths, **options):
    with t2mimo.capture_source(paths, NATIVE, WIDTH, **options) as source:
        return read_samples(source, source.antennas)


def write(paths, *streams, **options):
    with t2mimo.capture_sink(paths, NATIVE, WIDTH, antennas=len(streams), **options) as sink:
        write_samples(sink, *streams)
    return sink


def describe(path, **options):
    return files.describe_capture(path, NATIVE, **options)[0]


def chunk(name, body, size=None):
    return (
        name + struct.pack("<I", len(body) if size is None else size) + body + bytes(len(body) % 2)
    )


def wav(data, before=b"", after=b"", size=None, magic=b"RIFF"):
    layout = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, 10**7, 4 * 10**7, 4, 16))
    return chunk(magic, b"WAVE" + before + layout + chunk(b"data", data, size) + after)


def write_sigmf(path, values, datatype, **more):
    values.tofile(path.with_suffix(".sigmf-data"))
    description = {"core:datatype": datatype, "core:sample_rate": 10**7} | more
    recording = sigmf.SigMFFile(data_file=path.with_suffix(".sigmf-data"), global_info=description)
    recording.add_capture(0, {"core:frequency": 474e6})
    recording.tofile(path.with_suffix(".sigmf-meta"))
    return recording


@pytest.mark.parametrize(
    "text, value",
    [
        ("10e6", 1e7),
        ("10M", 1e7),
        ("10 MS/s", 1e7),
        ("-250kHz", -25e4),
        ("64/7M", NATIVE),
        (8e6, 8e6),
    ],
)
def test_rates_as_people_write_them(text, value):
    assert files.parse_hertz(text) == value


@pytest.mark.parametrize("text", ["", "fast", "nan", "inf", "1/0", "10MM", "M"])
def test_other_text_is_no_rate(text):
    with pytest.raises(ValueError, match="10M"):
        files.parse_hertz(text)


@pytest.mark.parametrize(
    "name, dtype, options",
    [
        ("a.cs8", "i1", {"rate": "10M"}),
        ("a.CU8", "u1", {"rate": 10e6}),
        ("usrp_samples.dat", "<i2", {"rate": "10e6", "format": "sc16"}),
        ("a_10Msps.cs32", "<i4", {}),
        ("gqrx_20240101_120000_474000000_10000000_fc.raw", None, {}),
        ("gqrx_20240101_120000_474000000_20000000_fc.raw", "i1", {"rate": 1e7, "format": "cs8"}),
    ],
)
def test_raw_files(tmp_path, name, dtype, options):
    (integers(signal(10e6), dtype) if dtype else signal(10e6) / 4).tofile(tmp_path / name)
    assert_close(4 * read(tmp_path / name, **options)[0], signal(NATIVE))


@pytest.mark.parametrize(
    "name, codec, extra",
    [
        ("HackRF_20240101_120000Z_474000kHz_IQ.wav", "u8", []),
        ("baseband_474000000Hz_12-00-00_01-01-2024.wav", "s16le", ["-rf64", "always"]),
        ("SDRSharp_20240101_120000Z_474000000Hz_IQ.wav", "s32le", []),
        ("no_extension_474MHz", "f32le", []),
    ],
)
def test_wav_files_from_ffmpeg(tmp_path, name, codec, extra):
    command = f"ffmpeg -v error -f f32le -ac 2 -ar 10000000 -i - -f wav -c:a pcm_{codec}".split()
    subprocess.run(
        [*command, *extra, tmp_path / name], input=(signal(10e6) / 4).tobytes(), check=True
    )
    capture = describe(tmp_path / name)
    assert (capture.rate, capture.centre, capture.notes) == (10e6, 474e6, ())
    assert_close(4 * read(tmp_path / name)[0], signal(NATIVE), -30)


@pytest.mark.parametrize("place", ["before", "after"])
@pytest.mark.parametrize(
    "auxi",
    [
        bytes(32) + struct.pack("<I", 474_000_000) + bytes(33),
        '<?xml version="1.0"?><Definition RadioCenterFreq="474000000"/>'.encode("utf-16"),
    ],
    ids=["binary", "xml"],
)
def test_wav_metadata_overrides_the_name_and_is_not_read_as_samples(tmp_path, place, auxi):
    path = tmp_path / "a_100kHz.wav"
    path.write_bytes(wav(bytes(400), **{place: chunk(b"auxi", auxi)}))
    assert (describe(path).centre, describe(path).samples) == (474e6, 100)
    assert describe(path, centre="1G").centre == 1e9


@pytest.mark.parametrize("size", [0, 4000, 0xFFFFFFFF])
def test_a_wrong_wav_length_gives_way_to_the_file_size(tmp_path, size):
    path = tmp_path / "a.wav"
    path.write_bytes(wav(b"", size=size))
    os.truncate(path, 44 + 2**32 + 4000)
    assert describe(path).samples == 2**30 + 1000
    assert "length in the WAV header is wrong" in describe(path).notes[0]


def test_a_wav_file_that_lacks_its_last_byte_has_one_sample_less(tmp_path):
    (path := tmp_path / "a.wav").write_bytes(wav(bytes(400))[:-1])
    assert describe(path).samples == 99


def test_a_wav_file_through_a_fifo(tmp_path):
    os.mkfifo(path := tmp_path / "a.wav")
    data = wav(integers(signal(10e6), "<i2").tobytes(), size=0)
    threading.Thread(target=path.write_bytes, args=[data], daemon=True).start()
    assert_close(4 * read(path)[0], signal(NATIVE))


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(
    st.lists(st.tuples(st.integers(0, 99), st.integers(0, 255)), max_size=4), st.integers(0, 200)
)
def test_a_damaged_wav_header_is_read_or_refused(tmp_path_factory, changes, length):
    data = bytearray(wav(bytes(40), chunk(b"ds64", bytes(28)), chunk(b"auxi", bytes(40))))
    for place, value in changes:
        data[place] = value
    (path := tmp_path_factory.getbasetemp() / "damaged.wav").write_bytes(data[:length])
    try:
        capture = describe(path)
    except ValueError as error:
        assert "damaged.wav" in str(error)
    else:
        assert 0 < capture.offset < capture.offset + 2 * capture.samples <= path.stat().st_size


@pytest.mark.parametrize("suffix", [".sigmf-data", ".sigmf-meta", "", ".sigmf"])
def test_sigmf_from_the_reference_library(tmp_path, suffix):
    recording = write_sigmf(tmp_path / "a", integers(signal(10e6), "<i2"), "ci16_le")
    recording.archive(name=str(tmp_path / "a.sigmf"))
    assert describe(tmp_path / f"a{suffix}").centre == 474e6
    assert_close(4 * read(tmp_path / f"a{suffix}")[0], signal(NATIVE))


@pytest.mark.parametrize("given", [["both"], ["0", "1"], ["pair.sigmf-collection"]])
def test_two_antennas(tmp_path, given):
    streams = [signal(10e6, seed=seed) for seed in range(2)]
    write_sigmf(tmp_path / "both", np.stack(streams, 1), "cf32_le", **{"core:num_channels": 2})
    for index, stream in enumerate(streams):
        write_sigmf(tmp_path / str(index), stream, "cf32_le")
    collection = sigmf.SigMFCollection(["0.sigmf-meta", "1.sigmf-meta"], base_path=tmp_path)
    collection.tofile(tmp_path / "pair.sigmf-collection")
    for seed, stream in enumerate(read([tmp_path / name for name in given], antennas=2)):
        assert_close(stream, signal(NATIVE, seed=seed), -50)


@pytest.mark.parametrize("options", [{"offset": "-5M"}, {"frequency": 469e6}])
def test_a_signal_off_centre_beside_a_neighbour(tmp_path, options):
    path = tmp_path / "gqrx_20240101_120000_474000000_30000000_fc.raw"
    (signal(30e6, -5e6) + 3 * signal(30e6, 4e6, seed=1)).tofile(path)
    assert_close(read(path, **options)[0][:COUNT], signal(NATIVE), -48)


def test_a_bare_file_is_native_cf32_and_says_so(tmp_path):
    signal(NATIVE).tofile(path := tmp_path / "a.bin")
    assert "assuming cf32 at 9.142857 MS/s" in describe(path).notes[0]
    assert len(describe(path).notes) == 1
    np.testing.assert_array_equal(read(path, rate=9142857)[0], signal(NATIVE))
    assert len(read(path, seconds=1000 / NATIVE)[0]) == 1000
    integers(signal(NATIVE), "<i2").tofile(path)
    assert "do not look like cf32" in describe(path).notes[1]


@pytest.mark.parametrize(
    "name, data, options, message",
    [
        ("a.cs8", b"", {}, "empty"),
        ("a.cf32", b"abc", {}, "no samples"),
        ("a.cu8", bytes(8), {"rate": "3.2M"}, "3.2 MS/s is too narrow.* at least 7.61 MS/s"),
        ("a.cs8", bytes(8), {"rate": "10M", "offset": 2e6}, "2 MHz off centre"),
        ("a.cs8", bytes(8), {"frequency": 474e6}, "centre frequency"),
        ("a.cs8", bytes(8), {"rate": 0}, "positive"),
        ("a.cs8", bytes(8), {"antennas": 2}, "1 antenna"),
        ("a", bytes(8), {"format": "mp3"}, "cf32, cs32"),
        ("a.wav", bytes(80), {}, "not a WAV"),
        ("a.sigmf", bytes(80), {}, "SigMF archive"),
        ("a.sigmf-meta", b"{", {}, "not JSON"),
        ("a.sigmf-meta", b"[]", {}, "datatype"),
        ("a.sigmf-meta", b'{"global": {"core:datatype": "rf32_le"}}', {}, "rf32_le"),
        ("a.sigmf-meta", b'{"global": {"core:datatype": 7}}', {}, "impossible core:datatype"),
        ("a.sigmf-collection", b"{}", {}, "no recordings"),
    ],
)
def test_bad_captures_are_refused_by_cause(tmp_path, name, data, options, message):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(ValueError, match=message):
        read(tmp_path / name, **options)


def test_missing_files_and_mono_sound_are_named(tmp_path):
    with pytest.raises(FileNotFoundError, match="gone.cs8"):
        read(tmp_path / "gone.cs8")
    with pytest.raises(IsADirectoryError):
        read(tmp_path)
    with wave.open(str(tmp_path / "a.wav"), "wb") as sound:
        sound.setparams((1, 2, 48000, 0, "NONE", ""))
    with pytest.raises(ValueError, match="a.wav.*I and Q"):
        read(tmp_path / "a.wav")


def test_raw_output(tmp_path):
    write(tmp_path / "a.cf32", signal(NATIVE))
    assert (tmp_path / "a.cf32").read_bytes() == signal(NATIVE).tobytes()
    paths = [tmp_path / "a.cs8", tmp_path / "b.cs8"]
    sink = write(paths, signal(NATIVE), signal(NATIVE, seed=1), rate="20M")
    for seed, path in enumerate(paths):
        assert_close(
            np.fromfile(path, "i1").astype("f4").view("c8")[:-1] / 32,
            signal(20e6, seed=seed)[:15312],
        )
    assert (sink.samples(), sink.clipped()) == (15313, 0)


@pytest.mark.parametrize("name, scale", [("cf32", 1), ("cs16", 4), ("cs8", 4)])
def test_sigmf_output_satisfies_the_reference_library(tmp_path, name, scale):
    path, mode = tmp_path / "a.sigmf-data", 'fft = "32k"\n'
    write(path, signal(NATIVE), mode="stale")
    streams = [signal(NATIVE, seed=seed) for seed in range(2)]
    write(path, *streams, format=name, rate=16e6, centre=474e6, mode=mode)
    recording = sigmf.fromfile(tmp_path / "a.sigmf-meta")
    recording.validate()
    assert recording.get_global_field("core:sample_rate") == 16e6
    assert recording.get_global_field("t2mimo:mode") == describe(path).mode == mode
    assert_close(scale * recording.read_samples().reshape(-1, 2)[:, 1], signal(16e6, seed=1))


def test_a_mode_of_a_later_format_version_is_not_interpreted(tmp_path):
    write(path := tmp_path / "a.sigmf-meta", signal(NATIVE), mode="x")
    document = json.loads(path.read_text())
    document["global"]["core:extensions"][0]["version"] = "2.0.0"
    path.write_text(json.dumps(document))
    assert describe(path).mode is None
    assert "2.0.0" in describe(path).notes[0]


@pytest.mark.parametrize("name", ["cu8", "cs16", "cf32"])
def test_recording_keeps_the_very_samples(tmp_path, name):
    data = np.random.default_rng(2).bytes(80_000)
    (tmp_path / "in").write_bytes(data)
    read(tmp_path / "in", format=name, rate=10e6, record=tmp_path / "copy.sigmf-data")
    assert (tmp_path / "copy.sigmf-data").read_bytes() == data
    assert describe(tmp_path / "copy").rate == 10e6


def test_an_old_file_goes_only_for_something_new(tmp_path):
    write(path := tmp_path / "a.sigmf-data", signal(NATIVE))
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    write(path, [], rate=20e6)
    write(tmp_path / "new.sigmf-data", [])
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
    write(path, [1j])
    assert path.read_bytes() == np.complex64(1j).tobytes()


def test_no_output_overwrites_an_input_or_another_output(tmp_path):
    write(path := tmp_path / "a.sigmf-data", signal(NATIVE))
    (link := tmp_path / "link").symlink_to(path)
    with t2mimo.capture_source(tmp_path / "a", NATIVE, WIDTH) as source:
        for target in [path, link, tmp_path / "a.sigmf-meta"]:
            with pytest.raises(ValueError, match="would overwrite"):
                t2mimo.ts_sink(target, protect=source.paths)
    with pytest.raises(ValueError, match="would overwrite"):
        read(path, record=link)
    with pytest.raises(ValueError, match="would overwrite"):
        write([tmp_path / "b", tmp_path / "b"], [1], [1])
    assert path.read_bytes() == signal(NATIVE).tobytes()
    assert not (tmp_path / "b").exists()
    assert write(["/dev/null"] * 2, [1], [1]).samples() == 1
    assert write("/dev/full", [1]).error() == "/dev/full: cannot write: No space left on device"


def test_only_data_reaches_a_pipe():
    program = """
import ctypes
from gnuradio import gr, t2mimo
graph = gr.top_block()
graph.connect(t2mimo.capture_source("-", 1e6, 1e5), t2mimo.capture_sink("-", 1e6, 1e5))
print("from Python")
ctypes.CDLL(None).puts(b"from C")
gr.logger("test").error("from GNU Radio")
graph.run()
"""
    data = signal(NATIVE).tobytes() * 40
    done = subprocess.run(
        [sys.executable, "-c", program], input=data, capture_output=True, check=True
    )
    assert done.stdout == data
    assert done.stderr.count(b"from ") == 3


def test_the_grc_blocks_compile_and_run(tmp_path):
    signal(10e6).tofile(tmp_path / "in.cf32")
    (tmp_path / "in.ts").write_bytes(packets := b"\x47\x1f\xff\x10".ljust(188) * 9)
    run_flowgraph(
        tmp_path,
        [
            ("t2mimo_capture_source", {"path": "in.cf32", "rate": "10e6"}),
            ("t2mimo_capture_sink", {"path": "out.sigmf-data", "format": "'cs16'", "rate": "8e6"}),
        ],
        [("t2mimo_ts_source", {"location": "in.ts"}), ("t2mimo_ts_sink", {"location": "out.ts"})],
    )
    assert (tmp_path / "out.ts").read_bytes() == packets
    recording = describe(tmp_path / "out.sigmf-meta")
    assert (recording.format, recording.rate) == ("cs16", 8e6)
    assert recording.samples == pytest.approx(COUNT * 8e6 / NATIVE, abs=2)
