"""The default algorithm and its strategies. docs/algorithms.md gives the reason for each part."""
