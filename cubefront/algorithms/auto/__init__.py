"""The default algorithm, and the strategies that it gives its batches to."""
