"""Experiments: a task whose runs are ordinary jobs, and whose own work is their statistics."""
