"""A front as a few lines and a short table of HTML."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

_MOST_ROWS = 11
_MOST_COLUMNS = 24


def front_html(
    headline: str,
    warnings: Sequence[str],
    records: Sequence[Mapping[str, Any]],
    units: Mapping[str, str],
    first: Iterable[str],
) -> str:
    """Warnings come before the table, which has designs from end to end, `first` on its left."""
    parts = [f"<p><b>{escape(headline)}</b></p>"]
    parts += [f"<p>⚠ {escape(warning)}</p>" for warning in warnings]
    if records:
        names = [n for n in dict.fromkeys([*first, *records[0]]) if not n.startswith("violation")]
        shown, last = names[:_MOST_COLUMNS], len(records) - 1
        places = sorted({round(step * last / (_MOST_ROWS - 1)) for step in range(_MOST_ROWS)})
        header = _row("th", ["", *(f"{n} ({units[n]})" if n in units else n for n in shown)])
        body = "".join(_row("td", [place, *map(records[place].get, shown)]) for place in places)
        parts.append(f"<table><thead>{header}</thead><tbody>{body}</tbody></table>")
        if len(places) < len(records) or len(shown) < len(names):
            sizes = (
                f"{len(places)} of {len(records):,} designs, {len(shown)} of {len(names):,} columns"
            )
            parts.append(f"<p>{sizes}. <code>front.to_records()</code> has them all.</p>")
    return f"<div>{''.join(parts)}</div>"


def _row(kind: str, cells: Iterable[object]) -> str:
    texts = ("" if c is None else f"{c:,.6g}" if isinstance(c, float) else str(c) for c in cells)
    return f"<tr>{''.join(f'<{kind}>{escape(text)}</{kind}>' for text in texts)}</tr>"
