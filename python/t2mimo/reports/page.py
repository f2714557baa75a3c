# SPDX-License-Identifier: GPL-3.0-or-later
"""The page of inspect: one HTML file that loads nothing and runs nothing."""

from base64 import b64encode
from collections.abc import Iterable
from html import escape

from .._native import __version__
from .plots import Picture
from .summary import Rows

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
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
dt, figcaption p, footer { color: #5b6574 }
main { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(30rem, 100%), 1fr));
       column-gap: 1rem }
img { width: 100%; margin-top: .5rem }
"""


def page(
    name: str, verdict: str, good: bool, hints: list[str], rows: Rows, pictures: Iterable[Picture]
) -> bytes:
    """All text is escaped, for some of it comes from the air."""
    lines = [
        '<!DOCTYPE html><html lang="en"><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width">',
        f"<title>{escape(name)}</title><style>{_STYLE}</style><h1>{escape(name)}</h1>",
        f'<section class="{"good" if good else "bad"}"><h2>{escape(verdict)}</h2>',
        *(f"<p>{escape(hint)}</p>" for hint in hints),
        "</section><section><dl>",
        *(f"<dt>{escape(heading)}</dt><dd>{escape(line)}</dd>" for heading, line in rows),
        "</dl></section><main>",
        *map(_figure, pictures),
        f"</main><footer>Made by t2mimo {__version__}.</footer></html>\n",
    ]
    return "\n".join(lines).encode(errors="replace")


def _figure(picture: Picture) -> str:
    title, source = escape(picture.title), b64encode(picture.png).decode()
    return (
        f"<figure><figcaption><h2>{title}</h2><p>{escape(picture.caption)}</p></figcaption>"
        f'<img alt="{title}" src="data:image/png;base64,{source}"></figure>'
    )
