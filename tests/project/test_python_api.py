# SPDX-License-Identifier: GPL-3.0-or-later
import inspect
import pickle
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo import angles, cli, files, options, simulation

TESTS = Path(__file__).parents[1]


def test_wrong_arguments_raise_the_usual_exceptions_and_never_crash(tmp_path):
    command = [sys.executable, TESTS / "support/wrong_arguments.py"]
    done = subprocess.run(
        command, cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=600
    )
    calls = done.stdout.splitlines()
    assert done.returncode == 0, (calls[-1:], done.stderr[-2000:])
    assert {"CellLink.receive(frames=-1)", "mapper(mode=None)", "Channel(cn=nan)"} < set(calls)


def test_the_manual_names_everything_public():
    page = (TESTS.parent / "docs/reference/python.md").read_text()
    public = [name for name, one in vars(t2mimo).items() if callable(one) and name[0] != "_"]
    assert [name for name in public if f"`{name}`" not in page and f"`{name}(" not in page] == []


def test_all_lists_everything_public():
    for package in t2mimo, files, simulation, angles:
        public = {name for name, one in vars(package).items() if callable(one) and name[0] != "_"}
        assert public == set(package.__all__) - {"__version__"}


def test_the_stub_matches_the_native_module():
    tool = runpy.run_path(str(TESTS.parent / "tools/make_stub.py"))
    advice = "the bindings have changed: build, then run `./run env python3 tools/make_stub.py`"
    assert tool["STUB"].read_text() == tool["stub"](), advice


@pytest.mark.parametrize(
    "modules, cycle",
    [
        (
            {
                "a": "from . import b",
                "b": "from .c import x",
                "c": "",
                "__init__": "from .a import y",
            },
            False,
        ),
        ({"a": "from .b import x", "b": "def f():\n from . import a"}, True),
        ({"a": "from . import x", "__init__": "from .a import y"}, True),
    ],
)
def test_the_lint_step_finds_import_cycles(tmp_path, modules, cycle):
    for name, text in modules.items():
        (tmp_path / f"{name}.py").write_text(text)
    tool = runpy.run_path(str(TESTS.parent / "tools/check_imports.py"))
    assert bool(tool["fault"](tmp_path)) == cycle


def python_callables():
    named = [getattr(t2mimo, name) for name in t2mimo.__all__]
    named += [simulation.Case, simulation.simulate, angles.search, files.describe_capture]
    return [one for one in named if callable(one) and not inspect.isbuiltin(one)]


@pytest.mark.parametrize("function", python_callables(), ids=lambda function: function.__name__)
def test_a_misspelt_keyword_gets_a_suggestion(function):
    assert pickle.loads(pickle.dumps(function)) is function
    parameters = inspect.signature(function).parameters.values()
    open_ended = {t2mimo.Mode: ["constellation"], t2mimo.channel: ["carrier_offset"]}
    assert function in open_ended or all(each.kind != each.VAR_KEYWORD for each in parameters)
    for name in open_ended.get(function, [each.name for each in parameters]):
        with pytest.raises((TypeError, ValueError), match=f"did you mean {name}\\?"):
            function(**{name + name[-1]: None})


def test_every_option_of_the_table_is_a_keyword_with_the_same_default():
    def defaults(function):
        return {name: one.default for name, one in inspect.signature(function).parameters.items()}

    keywords = options.OPTIONS.keys() - {"plp_ids", "all_plps"}  # These are forms of `plp`.
    for function, names in {
        t2mimo.receiver: keywords,
        t2mimo.receive: keywords - {"antennas"},
        t2mimo.cell_decoder: options.DECODER_OPTIONS,
        t2mimo.CellLink: simulation.setup.RECEIVER_OPTIONS,
        simulation.Case: simulation.setup.RECEIVER_OPTIONS,
    }.items():
        for name in names:
            assert (defaults(function)[name] or None) == (options.DEFAULT[name] or None), name


SMALL = {"fft": "2k", "symbols": 20, "code_length": 16200}
TAKERS = [
    t2mimo.receiver,
    t2mimo.cell_decoder,
    lambda **keywords: t2mimo.receive([0], **keywords),
    lambda **keywords: t2mimo.CellLink(SMALL, **keywords),
    lambda **keywords: simulation.Case(SMALL, **keywords),
]


@pytest.mark.parametrize("make", TAKERS)
@pytest.mark.parametrize("name, least, most", [("ldpc_iterations", 0, 1000), ("passes", 1, 100)])
def test_options_have_the_same_limits_everywhere(make, name, least, most):
    for legal in least, most:
        make(**{name: legal})
    for illegal in least - 1, most + 1:
        with pytest.raises(ValueError, match=f"{name} is {illegal}; .* from {least} to {most}"):
            make(**{name: illegal})


def test_the_help_gives_each_flag_its_values_and_default(capsys):
    with pytest.raises(SystemExit):
        cli.main(["rx", "--help"])
    text = " ".join(capsys.readouterr().out.split())
    assert "in each pass (0 to 1000; default: 50)" in text
    assert "of any PLP become soft bits (automatic, zf, mmse," in text


def test_one_spelling_rule_holds_everywhere():
    for make in [*TAKERS, t2mimo.demapper, t2mimo.mimo_detector]:
        make(detector="MMSE")
        with pytest.raises(ValueError, match="one of automatic, zf, mmse, max-log, app"):
            make(detector="best")
    case = simulation.Case(SMALL, detector="Max_Log", level="Cell")
    assert (case.detector, case.level) == ("max-log", "cell")
    for name in "16QAM", "QAM-16":
        assert np.array_equal(
            t2mimo.constellation_points(name), t2mimo.constellation_points("16qam")
        )
    assert t2mimo.Mode(frequency="1212/2 MHz").frequency == files.parse_hertz("1212/2 MHz") == 606e6


def test_plp_id_and_plp_index_say_which_is_meant():
    mode = t2mimo.Mode(SMALL, plp=[{"id": 1, "constellation": "qpsk"}, {"id": 0}])
    assert mode.bit_rate(plp_index=1) == mode.bit_rate(1) != mode.bit_rate()
    assert t2mimo.CellLink(mode, plp_index=1).cells == 16200 // 6
    assert simulation.Case(mode, plp_index=1) == simulation.Case(mode, plp=1)
    streams = [(b"\x47\x01\x00\x10" + bytes([index]) * 184) * 8 for index in range(2)]
    assert t2mimo.receive(t2mimo.transmit(mode, streams), plp_id=0).data == streams[1]
    with pytest.raises(TypeError, match="give only one"):
        t2mimo.mapper(mode, 0, plp_index=1)
    with pytest.raises(TypeError, match="did you mean plp_index"):
        t2mimo.mapper(mode, plp_id=1)


def test_every_stage_says_what_its_ports_carry():
    stages = [one for one in python_callables() if ".stages." in one.__module__]
    assert len(stages) > 20
    for block in *stages, t2mimo.transmitter, t2mimo.t2mi_transmitter, t2mimo.receiver:
        assert "In: " in block.__doc__ and "Out: " in block.__doc__, block
