"""The shell of a report: inlined scripts and styles, and markup in which text stays text."""

import json
from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from hashlib import sha256
from html import escape
from typing import Any

from cubefront.reports.assets import bundle, plotly_script, view

_STYLES = ("base.css", "controls.css", "result.css")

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


def page(title: str, *content: Html, script: str = "figures.js") -> str:
    """A whole document that runs one module of views/. No other script runs; no request leaves."""
    scripts = [plotly_script(), bundle(script)]
    policy = content_policy(" ".join(map(_script_hash, scripts)))
    head = tag(
        "head",
        Html('<meta charset="utf-8">'),
        Html('<meta name="viewport" content="width=device-width, initial-scale=1">'),
        Html(f'<meta http-equiv="Content-Security-Policy" content="{policy}">'),
        Html('<link rel="icon" href="data:,">'),
        tag("title", title),
        tag("style", Html("".join(map(view, _STYLES)))),
    )
    main = tag("main", tag("h1", title), *content)
    body = tag("body", main, *(tag("script", Html(own)) for own in scripts))
    return "<!doctype html>\n" + tag("html", head, body, lang="en")


def content_policy(scripts: str, others: str = "") -> str:
    """A Content-Security-Policy that allows scripts, and styles and images, from these sources."""
    # Plotly styles its text inline, and saves a plot by way of an image. Our plots need no `eval`.
    return (
        f"default-src 'none'; base-uri 'none'; form-action 'none'; script-src {scripts}; "
        f"style-src 'unsafe-inline' {others}; img-src data: blob: {others}"
    ).strip()


@cache
def _script_hash(text: str) -> str:
    return f"'sha256-{b64encode(sha256(text.encode()).digest()).decode()}'"
