"""Optimization jobs."""
