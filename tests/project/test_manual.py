# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands and snippets that the README and the manual show."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio.t2mimo import cli

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
INTERPRETERS = {"sh": ["bash", "-eo", "pipefail", "-c"], "python": [sys.executable, "-c"]}

RUN = {
    "guide/getting-started": ("sh", "python"),
    "reference/python": ("python",),
    "reference/blocks": ("python",),
    "reference/modes": ("sh",),
    "reference/channels": ("python",),
    "guide/angles": ("python",),
    "guide/own-signals": ("python",),
    "guide/own-receiver": ("python",),
    "guide/simulation": ("python",),
}
"""What is left out has a test of its own, installs, needs a radio or takes minutes."""


def code_blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.mark.parametrize("name", RUN)
def test_the_examples_run_in_order(name, tmp_path):
    examples = [block for block in code_blocks(ROOT / f"docs/{name}.md") if block[0] in RUN[name]]
    assert {language for language, _ in examples} == set(RUN[name])
    for language, code in examples:
        assert not re.search("--radio|radio_s", code)
        command = [*INTERPRETERS[language], code]
        subprocess.run(command, cwd=tmp_path, stdin=subprocess.DEVNULL, check=True, timeout=600)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_every_command_has_options_that_exist(page):
    text = page.read_text().replace("\\\n", " ")
    start = rf"(?:^ *|\$ |\| )(?:t2mimo|\./run) ((?:{'|'.join(cli.COMMANDS)})\b[^|>#&\n]*)"
    for line in re.findall(start, text, re.M):
        cli.parse(shlex.split(line))


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)


def anchors(page):
    """As GitHub derives them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(link, page):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_every_relative_link_resolves(page):
    text = re.sub(r"`[^`]*`", "", prose(page))
    links = re.findall(r'(?:\]\(|src=")([^\s)"]+)', text)
    assert [link for link in links if "://" not in link and not resolves(link, page)] == []


def test_the_readme_leads_to_the_index_and_the_index_to_every_page():
    assert "(docs/README.md)" in (ROOT / "README.md").read_text()
    index = ROOT / "docs/README.md"
    pages = [page.relative_to(index.parent) for page in ROOT.glob("docs/**/*.md") if page != index]
    assert [page for page in pages if f"({page})" not in index.read_text()] == []
