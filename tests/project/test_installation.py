# SPDX-License-Identifier: GPL-3.0-or-later
"""The build, installed into a prefix of its own and used from there."""

import os
import subprocess
from pathlib import Path

import pytest
from support import oracle

ROOT = Path(__file__).parents[2]


def run(*command, cwd):
    """As a stranger would, to whom the checkout is not visible."""
    hidden = ("PYTHONPATH", "GRC_BLOCKS_PATH")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed") / "a prefix"
    # Naming the one component spares the manifest of a real installation, which uninstall needs.
    run("cmake", "--install", "build", "--component", "Unspecified", "--prefix", folder, cwd=ROOT)
    return folder


def test_the_command_runs_its_own_copy_and_shows_grc_its_blocks(prefix, tmp_path):
    command = prefix / "bin/t2mimo"
    report = run(command, "doctor", cwd=tmp_path)
    assert f" in {prefix}/lib" in report and f"={prefix}/share/gnuradio/grc/blocks" in report
    assert "arrived unchanged" in run(command, "demo", "--seconds", "0.1", cwd=tmp_path)
    libraries = run("ldd", *prefix.rglob("_native.*.so"), cwd=tmp_path)
    assert f"libgnuradio-t2mimo.so.0 => {prefix}/" in libraries


def test_a_cpp_program_links_through_find_package(prefix, tmp_path):
    example = prefix / "share/gnuradio/examples/t2mimo/cpp"
    run("cmake", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}", example, cwd=tmp_path)
    run("ninja", cwd=tmp_path)
    sent = oracle.packets(1000).tobytes()
    (tmp_path / "in.ts").write_bytes(sent)
    assert "1000 packets" in run("./loopback", "in.ts", "out.ts", cwd=tmp_path)
    assert (tmp_path / "out.ts").read_bytes() == sent


def test_every_example_is_installed(prefix):
    def names(folder):
        return {path.relative_to(folder) for path in folder.rglob("*.*")}

    assert names(prefix / "share/gnuradio/examples/t2mimo") == names(ROOT / "examples")


def test_types_are_installed_and_the_bindings_for_tests_are_not(prefix):
    package = next(prefix.rglob("_native.*.so")).parent
    assert (package / "py.typed").exists() and (package / "_native.pyi").exists()
    assert list(prefix.rglob("_testing*")) == []
