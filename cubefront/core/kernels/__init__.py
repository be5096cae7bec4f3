"""The hot loops, compiled by Numba. Each is tested against a plain reference."""
