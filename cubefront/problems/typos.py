"""Telling a typo from a different name."""

from collections.abc import Iterable

_SHORTEST = 4  # letters, since names such as `D` and `d`, or `dx` and `x`, do differ
_AXES = {"x", "y", "z"}


def typo_of(written: str, names: Iterable[str]) -> str | None:
    """The name that this is but for case, underscores, or a letter dropped, doubled or swapped.

    Another letter makes another word, such as `weight` for `height`, and so does another digit.
    """
    own = _folded(written)
    for name in names:
        if len(meant := _folded(name)) >= _SHORTEST and name != written and own in _typos(meant):
            return name
    return None


def _folded(name: str) -> str:
    return name.casefold().replace("_", "")


def _typos(name: str) -> set[str]:
    typos = {name}
    for at, letter in enumerate(name):
        if not letter.isalpha():
            continue
        head, tail = name[:at], name[at + 1 :]
        typos.add(head + 2 * letter + tail)
        # At an end, a letter often has a meaning, as in `dtemp` and `sigmax`.
        if head and (tail or (len(name) > _SHORTEST and letter not in _AXES)):
            typos.add(head + tail)
        if tail[:1].isalpha() and not {letter, tail[0]} <= _AXES:  # not `tau_xy`
            typos.add(head + tail[0] + letter + tail[1:])
    return typos
