# SPDX-License-Identifier: GPL-3.0-or-later
"""A live input follows its radio. bench/delay.py measures the delay that results."""

import math
import time

import pytest
from gnuradio import t2mimo
from support.commands import succeeds
from support.network import free_port, listening, udp_socket
from support.streams import wait_until

RATE = 150_400  # A hundred packets a second.


def packet(number):
    """With a PCR that makes fifty a second."""
    pcr = (number * 1800 << 15 | 0x7E00).to_bytes(6, "big")
    return (
        b"\x47\x01\x00" + bytes([0x30 + number % 16, 7, 0x10]) + pcr + number.to_bytes(176, "big")
    )


def test_padding_keeps_ahead_of_the_radio_and_not_of_the_clock():
    with listening(f"udp://127.0.0.1:{free_port()}", bit_rate=RATE / 10) as (source, packets):
        wait_until(lambda: source.follow(1000, 0.04) or len(packets()) > 10_000)
        assert len(packets()) < 11_000


def test_a_backlog_is_worked_off_at_the_cost_of_null_packets_alone():
    port, count = free_port(), 3000
    with (
        listening(f"udp://127.0.0.1:{port}", bit_rate=RATE) as (source, packets),
        udp_socket() as link,
    ):
        for first in range(0, count, 10):
            source.follow(0, 0.04)
            link.sendto(b"".join(map(packet, range(first, first + 10))), ("127.0.0.1", port))
            time.sleep(0.01)
        wait_until(lambda: packets() and source.counts()["packets"] == count)
        source.finish()

        def numbers():
            return [int.from_bytes(one[12:], "big") for one in packets() if one[1] == 1]

        wait_until(lambda: len(numbers()) >= count)
        assert numbers() == list(range(count))
        assert len(packets()) < 1.8 * count, "without following, every other packet is null"


@pytest.mark.parametrize("arguments", [(0, 0), (-1, 1), (math.nan, 1), (0, math.inf)])
def test_impossible_leads_are_refused(arguments):
    with (
        t2mimo.ts_source(f"udp://127.0.0.1:{free_port()}", bit_rate=RATE) as source,
        pytest.raises(ValueError, match="cannot follow"),
    ):
        source.follow(*arguments)


def test_with_a_queue_tx_makes_a_socket_follow_but_not_a_file(make_radio, monkeypatch, tmp_path):
    calls = []
    monkeypatch.setattr(t2mimo.ts_source, "follow", lambda _, *given: calls.append(given))
    (path := tmp_path / "in.ts").write_bytes(b"".join(map(packet, range(5))))
    options = (
        f"--mode low-delay --queue 0.02 --seconds 0.1 --freq 602M --radio {make_radio('b210').uhd}"
    )
    succeeds(f"tx {path} {options}")
    assert not calls
    succeeds(f"tx udp://127.0.0.1:{free_port()} {options}")
    assert calls[-1] == pytest.approx((0.11, 0.03), abs=0.011)
