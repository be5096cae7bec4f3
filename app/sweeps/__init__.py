"""Sweeps of a problem, which end as datasets."""
