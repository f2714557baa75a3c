# SPDX-License-Identifier: GPL-3.0-or-later
"""The page of inspect: one HTML file that loads nothing, and runs only its own plotting script."""

import dataclasses
import hashlib
import json
from base64 import b64encode
from collections.abc import Iterable
from html import escape
from importlib import resources

import numpy as np

from .._native import __version__
from .plots import Plot
from .tables import Section

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1d2430; background: #f4f5f7;
       max-width: 82rem; margin: auto; padding: 1.5rem; overflow-wrap: anywhere }
h1 { font-size: 1.5rem; margin: 0 0 1rem }
h2 { font-size: 1.05rem; margin: 0 }
p, figure, dl, dd { margin: 0 }
section, figure { background: white; border-radius: 6px; padding: 1rem; margin-bottom: 1rem }
.good, .bad { border-left: 6px solid #2a8a4a }
.bad { border-color: #c43d2f }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .15rem 1.5rem }
dt, th, figcaption p, footer, output, .help { color: #5b6574 }
table { border-collapse: collapse; margin-top: .5rem; font-variant-numeric: tabular-nums }
th, td { text-align: right; font-weight: normal; padding: .1rem 0 .1rem 1.5rem }
main { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(30rem, 100%), 1fr));
       column-gap: 1rem; margin-top: .5rem }
canvas { display: block; width: 100%; height: 19rem; cursor: crosshair; touch-action: pan-y }
nav { display: flex; flex-wrap: wrap; gap: .3rem; align-items: center; font-size: 13px }
nav span { margin-right: .7rem }
nav span::before { content: "\\25a0  " }
nav span:nth-child(4n+1)::before { color: #1f66b3 }
nav span:nth-child(4n+2)::before { color: #d9730d }
nav span:nth-child(4n+3)::before { color: #2a8a4a }
nav span:nth-child(4n)::before { color: #a23fa8 }
output { margin-left: auto }
button { font: inherit; min-width: 1.8rem }
"""
_CONTROLS = (
    '<output></output><button title="Zoom in">+</button><button title="Zoom out">&minus;</button>'
    "<button>All</button>"
)
_HELP = """<p class="help">Drag across a plot to zoom, and double-click to see it all.
<noscript>The plots need JavaScript.</noscript></p>"""


def page(
    name: str, verdict: list[str], good: bool, sections: list[Section], plots: Iterable[Plot]
) -> bytes:
    """All text is escaped, for some of it comes from the air. Plots follow the first section."""
    script = resources.files(__package__).joinpath("page.js").read_text()
    digest = b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    figures = list(map(_figure, plots))
    lines = [
        '<!DOCTYPE html><html lang="en"><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        '<meta name="viewport" content="width=device-width">',
        f"<title>{escape(name)}</title><style>{_STYLE}</style><h1>{escape(name)}</h1>",
        f'<section class="{"good" if good else "bad"}"><h2>{escape(verdict[0])}</h2>',
        *(f"<p>{escape(sentence)}</p>" for sentence in verdict[1:]),
        "</section>",
        *map(_section, sections[:1]),
        *([_HELP, "<main>", *figures, "</main>"] if figures else []),
        *map(_section, sections[1:]),
        f"<footer>Made by t2mimo {__version__}.</footer><script>{script}</script></html>\n",
    ]
    return "\n".join(lines).encode(errors="replace")


def _section(section: Section) -> str:
    def row(cells: Iterable[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    rows = "".join(f"<dt>{escape(key)}</dt><dd>{escape(line)}</dd>" for key, line in section.rows)
    table = "".join(
        row(cells, "td" if index else "th") for index, cells in enumerate(section.table)
    )
    heading = f"<h2>{escape(section.title)}</h2>" if section.title else ""
    return f"<section>{heading}<dl>{rows}</dl>{table and f'<table>{table}</table>'}</section>"


def _figure(plot: Plot) -> str:
    def packed(values: np.ndarray) -> str:
        return b64encode(values.astype("<f4").tobytes()).decode()

    data, title = json.dumps(dataclasses.asdict(plot), default=packed), escape(plot.title)
    labels = [curve.label for curve in plot.curves] if len(plot.curves) > 1 else []
    legend = "".join(f"<span>{escape(label)}</span>" for label in labels)
    return (
        f'<figure data-plot="{escape(data)}">'
        f"<figcaption><h2>{title}</h2><p>{escape(plot.caption)}</p></figcaption>"
        f'<nav>{legend}{_CONTROLS}</nav><canvas role="img" aria-label="{title}"></canvas></figure>'
    )
