"""Work on the processor cores that nothing else is using."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")

# Kernels release the GIL, but the Python between them leaves no gain beyond a few threads.
_MOST_THREADS = 4
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
"""Those that this process may use."""
THREADS = min(CORES, _MOST_THREADS)


def free_cores() -> int:
    """The caller's own core, and those that other workers and programs leave idle just now."""
    try:
        running = int(Path("/proc/loadavg").read_text().split()[3].partition("/")[0])
    except (OSError, IndexError, ValueError):
        return THREADS
    return min(max((os.cpu_count() or 1) - running + 1, 1), THREADS)


def on_free_cores(work: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
    """The answers in order. Threads, since a Celery worker may start no process."""
    if len(items) < 2 or (threads := free_cores()) < 2:
        return [work(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))
