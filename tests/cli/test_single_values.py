# SPDX-License-Identifier: GPL-3.0-or-later
"""An option that is given twice is used twice or refused."""

import argparse
import importlib

import pytest
from gnuradio.t2mimo import cli
from gnuradio.t2mimo.cli.single_values import Parser, StoreOnce, was_given


@pytest.mark.parametrize("command", cli.COMMANDS)
def test_no_option_drops_a_value(command):
    parser = Parser()
    importlib.import_module(f"{cli.__name__}.{command}").add_arguments(parser)
    safe = StoreOnce, argparse._AppendAction, argparse._StoreConstAction, argparse._HelpAction
    assert [action.dest for action in parser._actions if not isinstance(action, safe)] == []


@pytest.mark.parametrize(
    "words",
    [
        "rx a --bandwidth 8 --bandwidth 7",
        "rx a --freq E37 --freq=610M",
        "rx a --service A --serv B",
        "tx a --station 1 --station 2",
        "tx a --mode mimo -o b --mode mixed",
    ],
)
def test_two_values_are_refused(words, capsys):
    with pytest.raises(SystemExit, match="2"):
        cli.parse(words.split())
    assert f"{words.split()[2]}: given twice" in capsys.readouterr().err


def test_one_value_may_be_repeated_in_any_spelling():
    arguments = cli.parse("rx a --freq E37 --freq 602M --rate 10M --rate 1e7".split())
    assert (arguments.freq, arguments.tv_channel.name, arguments.rate) == (602e6, "E37", 1e7)
    assert was_given(arguments, "rate") and not was_given(arguments, "bandwidth")


def test_a_switch_cannot_be_both_on_and_off():
    parser = Parser()
    parser.add_argument("--filter", action=argparse.BooleanOptionalAction)
    assert parser.parse_args(["--filter", "--filter"]).filter is True
    assert parser.parse_args(["--no-filter"]).filter is False
    with pytest.raises(SystemExit, match="2"):
        parser.parse_args(["--filter", "--no-filter"])
