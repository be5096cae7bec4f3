"""Functions that misbehave in a worker. Tests install them by putting this folder on the path."""

import multiprocessing
import os
import random
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress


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


def stubborn(design):
    """Works for ever, and shrugs off the first attempt to stop it."""
    with suppress(BaseException):
        while True:
            time.sleep(0.01)
    while True:
        time.sleep(0.01)


def pooled(design):
    """Uses a process pool of each sort."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        square = executor.submit(pow, design["x"], 2).result()
    with multiprocessing.Pool(1) as pool:
        same = pool.apply(abs, [design["x"]])
        pool.apply_async(time.sleep, [600])
        time.sleep(0.1)  # so that leaving the block has to end a child that is busy
    return [same, 1 - square]


def quick(design):
    return [design["x"], 1 - design["x"] ** 0.5 + design["y"]]


def noisy(design):
    return [value + random.gauss(0, 0.02) for value in quick(design)]
