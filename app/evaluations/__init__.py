"""Evaluations and indicators, answered at once without a job."""
