"""A worker that `cubefront serve` starts and talks to through pipes; see `app.queue.local`."""

import os
import signal
import threading
from contextlib import suppress
from queue import SimpleQueue

from app.logs import configure_logging
from app.settings import Settings
from worker.runner import Runner, allow_process_pools, prepare


def main() -> None:
    # Ctrl-C reaches the whole process group; the server then stops its workers in order.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    calls, answers = _take_pipes()
    settings = Settings.load()
    configure_logging(settings)
    runner = Runner(settings)
    wakes: SimpleQueue[None] = SimpleQueue()
    prepared = threading.Event()

    def stop(*_: object) -> None:
        if not prepared.is_set():
            os._exit(0)
        runner.stop()
        wakes.put(None)

    def listen() -> None:
        while os.read(calls, 1):
            wakes.put(None)
        stop()

    signal.signal(signal.SIGTERM, stop)
    threading.Thread(target=listen, daemon=True).start()
    prepare()
    prepared.set()
    allow_process_pools(calls, answers)
    runner.start_heartbeat()
    with suppress(BrokenPipeError):
        while not runner.stopping:
            os.write(answers, b"\n")
            wakes.get()
            runner.drain()


def _take_pipes() -> tuple[int, int]:
    """Move the pipes off standard input and output, which a user's problem may use."""
    pipes = os.dup(0), os.dup(1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return pipes


if __name__ == "__main__":
    main()
