"""The default algorithm, and the strategies that it gives its batches to."""

from cubefront.algorithms.auto.algorithm import AutoSpec

__all__ = ["AutoSpec"]
