"""The default algorithm and its strategies. docs/algorithms.md gives the reason for each part."""

from cubefront.algorithms.auto.algorithm import AutoSpec

__all__ = ["AutoSpec"]  # Released programs import it from here.
