"""Evaluating designs, and keeping and showing the results."""
