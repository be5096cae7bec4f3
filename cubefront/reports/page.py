"""The shell of a report: inlined scripts and styles, and markup in which text stays text."""

import json
from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from hashlib import sha256
from html import escape
from importlib.resources import files
from typing import Any

Figure = Mapping[str, Any]
"""Plotly's `data` and `layout`."""


class Html(str):
    """Markup. Any other string that enters a page is escaped."""


def tag(name: str, *children: object, **attributes: object) -> Html:
    """An element. Write `class_` for `class`, and `data_x` for `data-x`."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(str(value))}"'
        for key, value in attributes.items()
    )
    content = "".join(c if isinstance(c, Html) else escape(str(c)) for c in children)
    return Html(f"<{name}{written}>{content}</{name}>")


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> Html:
    head = tag("thead", tag("tr", *(tag("th", cell) for cell in header)))
    body = tag("tbody", *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))
    return tag("div", tag("table", head, body), class_="table")


def plot(caption: str, figure: Figure) -> Html:
    """A figure that the page draws. Pass users' text in it through `plot_text`."""
    return tag("figure", tag("figcaption", caption), tag("div", class_="plot"), data(figure))


def plot_text(text: str) -> str:
    """Plotly reads tags, links among them, in its labels."""
    return escape(text, quote=False)


def data(value: object, **attributes: object) -> Html:
    """JSON for a script to read. Without a `<`, no text in it can end the element."""
    text = json.dumps(value, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    return tag("script", Html(text), type="application/json", **attributes)


def page(title: str, *content: Html, scripts: Sequence[str] = (), styles: str = "") -> str:
    """A whole document. Its policy lets no other script run, and no request leave it."""
    own = [_asset("plotly", "package_data/plotly.min.js"), _asset(__package__, "page.js"), *scripts]
    allowed = " ".join(map(_fingerprint, own))
    policy = (  # Plotly's WebGL plots compile their own code.
        f"default-src 'none'; script-src {allowed} 'unsafe-eval'; "
        "style-src 'unsafe-inline'; img-src data: blob:"
    )
    head = tag(
        "head",
        Html('<meta charset="utf-8">'),
        Html('<meta name="viewport" content="width=device-width, initial-scale=1">'),
        Html(f'<meta http-equiv="Content-Security-Policy" content="{policy}">'),
        Html('<link rel="icon" href="data:,">'),
        tag("title", title),
        tag("style", Html(_asset(__package__, "page.css") + styles)),
    )
    main = tag("main", tag("h1", title), *content)
    body = tag("body", main, *(tag("script", Html(script)) for script in own))
    return "<!doctype html>\n" + tag("html", head, body, lang="en")


@cache
def _asset(package: str, path: str) -> str:
    return files(package).joinpath(path).read_text(encoding="utf-8")


@cache
def _fingerprint(script: str) -> str:
    return f"'sha256-{b64encode(sha256(script.encode()).digest()).decode()}'"
