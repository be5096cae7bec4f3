"""A section as SVG, to scale. It has no script, style sheet or id, so it embeds anywhere."""

from collections.abc import Sequence
from math import floor, log10
from textwrap import wrap
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from cubefront.core.arrays import Matrix

INK, WATER, POND, SLIP, QUIET = "#27313b", "#1769c2", "#cfe6fa", "#cf2e2e", "#6b7280"
DASHED = "6 4"

_WIDTH, _TALLEST, _MARGIN, _LINE, _HEADROOM = 900, 420, 16, 22, 34
_LETTER = 8.4  # the width of an average one, with room to spare


class Key(NamedTuple):
    """An entry of the legend: a line, or else a patch of colour."""

    words: str
    colour: str
    dashes: str | None = "none"


class Canvas:
    """Takes the section's own coordinates, with y up."""

    def __init__(self, points: Matrix, heading: str, *remarks: str) -> None:
        (left, bottom), (right, top) = points.min(axis=0), points.max(axis=0)
        lines = [*_wrapped(heading), *(line for remark in remarks for line in _wrapped(remark))]
        self.scale = min(0.92 * _WIDTH / (right - left), _TALLEST / (top - bottom))
        self.left = (left + right - _WIDTH / self.scale) / 2
        self.right = self.left + _WIDTH / self.scale
        self.bottom = bottom - _MARGIN / self.scale
        self._top = top + (_LINE * len(lines) + _HEADROOM) / self.scale
        self._height = round((self._top - self.bottom) * self.scale)
        self.root = Element("svg", xmlns="http://www.w3.org/2000/svg", role="img")
        self.root.attrib |= {"font-family": "system-ui, sans-serif", "font-size": "14"}
        self.add("title").text = ". ".join([heading, *remarks])
        self.add("rect", width="100%", height="100%", fill="#fff")
        for place, line in enumerate(lines, 1):
            weight = 600 if place <= len(_wrapped(heading)) else 400
            self.text(line, _MARGIN, _LINE * place, font_weight=weight)

    def add(self, tag: str, **attributes: object) -> Element:
        named = {k.rstrip("_").replace("_", "-"): str(v) for k, v in attributes.items()}
        return SubElement(self.root, tag, named)

    def pixels(self, points: Matrix) -> Matrix:
        return (np.asarray(points) - [self.left, self._top]) * [self.scale, -self.scale]

    def area(self, name: str, points: Matrix, fill: str, **style: object) -> None:
        self.add("polygon", class_=name, points=self._listed(points), fill=fill, **style)

    def line(self, name: str, points: Matrix, key: Key, width: float = 2) -> None:
        style = {"stroke": key.colour, "stroke_width": width, "stroke_dasharray": key.dashes}
        self.add("polyline", class_=name, points=self._listed(points), fill="none", **style)

    def text(self, words: str, x: float, y: float, fill: str = INK, **style: object) -> None:
        self.add("text", x=f"{x:.1f}", y=f"{y:.1f}", fill=fill, **style).text = words

    def finish(self, keys: Sequence[Key], unit: str = "", notes: Sequence[str] = ()) -> str:
        """The SVG, with a legend, a bar of scale and any notes under the section."""
        length = 10.0 ** floor(log10(200 / self.scale))
        bar, label, y = length * self.scale, f"{length:g} {unit}".strip(), self._height + _LINE
        self.add("path", d=f"M{_WIDTH - _MARGIN} {y - 4}v4h{-bar:.1f}v-4", stroke=INK, fill="none")
        self.text(label, _WIDTH - _MARGIN - 8 - bar, y + 3, text_anchor="end")
        x, end = float(_MARGIN), _WIDTH - _MARGIN - bar - _LETTER * len(label)
        for words, colour, dashes in keys:
            width = 48 + _LETTER * len(words)
            if x + width > end:
                x, y, end = _MARGIN, y + _LINE, _WIDTH
            if dashes is None:
                self.add("rect", x=x, y=y - 7, width=26, height=14, fill=colour, stroke=INK)
            else:
                style = {"stroke": colour, "stroke_width": 2, "stroke_dasharray": dashes}
                self.add("path", d=f"M{x:.0f} {y}h26", **style)
            self.text(words, x + 34, y + 5)
            x += width
        for line in (line for note in notes for line in _wrapped(note)):
            y += _LINE
            self.text(line, _MARGIN, y + 8, SLIP)
        self.root.set("viewBox", f"0 0 {_WIDTH} {y + _LINE}")
        return tostring(self.root, encoding="unicode")

    def _listed(self, points: Matrix) -> str:
        return " ".join(f"{x:.1f},{y:.1f}" for x, y in self.pixels(points))


def _wrapped(words: str) -> list[str]:
    return wrap(words, int((_WIDTH - 2 * _MARGIN) / _LETTER))
