"""Functions that try a worker's patience. Tests install them by putting this folder on the path."""

import os
import time


def crash(design):
    os._exit(70)


def hang(design):
    time.sleep(600)


def slow(design):
    time.sleep(3.5)
    return paced(design)


def paced(design):
    """A millisecond or more for each design, however fast the machine."""
    time.sleep(0.001)
    return [design["x"], 1 - design["x"] ** 2]
