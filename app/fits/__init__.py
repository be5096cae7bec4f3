"""Models fitted to datasets."""
