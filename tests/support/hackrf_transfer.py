# SPDX-License-Identifier: GPL-3.0-or-later
"""Stands in for hackrf_transfer 2022.09: its options, limits, messages and trigger. With their
names as its first argument, it is also hackrf_info and hackrf_clock.

Each HackRF is a directory named by its serial in $T2TEST_HACKRFS. It sends to tx.cs8, receives
from rx.cs8 and then silence, and leaves its options in options.json and `stopped` at a clean end.
`armed` exists while its firmware would wait for a trigger. These files change its behaviour:

    drops      the number of overruns or underruns to report
    unwired    it gets no trigger
    unclocked  it gets no clock
    firmware   its version, as hackrf_info prints it
    revision   that of its board
    level      a short run receives noise, of this many dB and the gain
"""

import contextlib
import getopt
import io
import json
import os
import random
import signal
import sys
import time
from pathlib import Path

TRANSFER = 262144
SECOND = 0.25  # Between reports; shortened so that tests wait less.
LIMITS = {
    "-s": range(2_000_000, 20_000_001),
    "-f": range(1_000_000, 6_000_000_001),
    "-b": range(1_750_000, 28_000_001),
    "-x": range(48),
    "-l": range(0, 41, 8),
    "-g": range(0, 63, 2),
    "-a": range(2),
}


def say(text):
    print(text, file=sys.stderr, flush=True)


def await_trigger(unit, trigger):
    trigger.unlink(missing_ok=True)  # An earlier pulse has been missed.
    say("Stop with Ctrl-C")
    reported = time.monotonic()
    while not trigger.exists() or (unit / "unwired").exists():
        time.sleep(0.005)
        if time.monotonic() > reported + (SECOND if (unit / "unwired").exists() else 10):
            say("Waiting for trigger...")
            reported = time.monotonic()


def stream(unit, options, report):
    transmit = "-t" in options
    if transmit:
        source, sink = sys.stdin.buffer, (unit / "tx.cs8").open("wb", 0)
    else:
        recording = unit / "rx.cs8"
        source = recording.open("rb") if recording.exists() else io.BytesIO()
        target = Path(options["-r"])
        sink = sys.stdout.buffer if target.name == "-" else target.open("wb")
    # libhackrf fills its first four transfers before the radio starts.
    data = source.read(4 * TRANSFER)
    trigger = unit.parent / "trigger"
    if "-H" in options:
        await_trigger(unit, trigger)
    else:
        trigger.touch()
        say("Stop with Ctrl-C")
    start = reported = time.monotonic()
    moved, limit = 0, 2 * int(options.get("-n", 2**62))
    while (data or not transmit) and moved < limit:
        moved += sink.write(data or bytes(TRANSFER))
        time.sleep(max(0, start + moved / 2 / int(options.get("-s", 10e6)) - time.monotonic()))
        if time.monotonic() > reported + SECOND:
            say(f"20.0 MiB / 1.000 sec = 20.0 MiB/second, 0 bytes free in buffer, {report}")
            reported = time.monotonic()
        data = source.read(TRANSFER)


def fact(unit, name, usual):
    return (unit / name).read_text() if (unit / name).exists() else usual


def noise(unit, options):
    gain = int(options["-l"]) + int(options["-g"]) + 14 * int(options["-a"])
    sigma = 128 * 10 ** ((float(fact(unit, "level", "")) + gain) / 20) / 2**0.5
    values = (min(max(round(random.gauss(0, sigma)), -128), 127) % 256 for _ in range(4096))
    return bytes(values) * (int(options["-n"]) // 2048)


def info(units):
    for unit in filter(Path.is_dir, units.iterdir()):
        print(f"Found HackRF\nSerial number: {unit.name:0>32}")
        print(f"Firmware Version: {fact(unit, 'firmware', '2022.09.1 (API:1.06)')}")
        print(f"Hardware Revision: {fact(unit, 'revision', 'older than r6')}\n")


def main(program, *words):
    units = Path(os.environ["T2TEST_HACKRFS"])
    if program == "hackrf_info":
        return info(units)
    if program == "hackrf_clock":
        unclocked = (units / words[1] / "unclocked").exists()
        return print(f"CLKIN status: {'no ' * unclocked}clock signal detected")
    options = dict(getopt.getopt(words, "Hr:t:f:a:s:n:b:l:g:x:d:B")[0])
    for name, allowed in LIMITS.items():
        if name in options and int(options[name]) not in allowed:
            sys.exit(f"argument error: '{name} {options[name]}'\nUsage:")
    unit = units / options["-d"]
    if not unit.is_dir():
        sys.exit("hackrf_open() failed: HackRF not found (-5)\nUsage:")
    (unit / "armed").unlink(missing_ok=True)
    if "-H" in options:
        (unit / "armed").touch()
    if "-n" not in options:
        (unit / "options.json").write_text(json.dumps(options))
    elif (unit / "level").exists() and "-l" in options:
        return sys.stdout.buffer.write(noise(unit, options))
    drops = fact(unit, "drops", 0)
    report = f"{drops} {'under' if '-t' in options else 'over'}runs, longest 0 bytes"
    signal.signal(signal.SIGTERM, lambda *_: leave(unit, report))
    with contextlib.suppress(BrokenPipeError):
        stream(unit, options, report if "-B" in options else "")
        sys.stdout.flush()
    return leave(unit, report)


def leave(unit, report):
    os.write(2, f"Exiting...\n{report}\n".encode())
    (unit / "stopped").touch()
    os._exit(0)


main(*sys.argv[1:])
