"""Lists, a page at a time."""

from typing import Generic, TypeVar

from cubefront.core.spec import Record

Item = TypeVar("Item")


class Page(Record, Generic[Item]):
    """A part of a list."""

    items: list[Item]
    """This page's entries."""
    next_cursor: str | None = None
    """Pass this as `cursor` for the next page; null on the last."""
