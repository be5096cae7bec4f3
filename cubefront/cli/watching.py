"""A progress bar, and a Ctrl-C that lets the work end in good order."""

import logging
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf
from types import FrameType

from cubefront.cli.output import note

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_SECONDS_BETWEEN_OUTAGES = 30


class Interruption:
    """Notes the first Ctrl-C or SIGTERM for the command to act on. A second ends it at once."""

    requested = False

    def __enter__(self) -> "Interruption":
        self._before = {number: signal.signal(number, self._handle) for number in _STOP_SIGNALS}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)

    def catch_hang_up(self) -> None:
        """Treat a closed terminal (SIGHUP) as a Ctrl-C too, except under `nohup`."""
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
            self._before[signal.SIGHUP] = signal.signal(signal.SIGHUP, self._handle)

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if self.requested and number in _STOP_SIGNALS:
            raise KeyboardInterrupt
        self.requested = True


@contextmanager
def announcing_outages() -> Iterator[None]:
    """Say why nothing moves while the client keeps trying, but not at every attempt."""

    class Announcer(logging.Handler):
        last = -inf

        def emit(self, record: logging.LogRecord) -> None:
            if record.created - self.last > _SECONDS_BETWEEN_OUTAGES:
                note("The server is away or busy. Still trying.")
            self.last = record.created

    log, announcer = logging.getLogger("cubefront.client"), Announcer()
    log.setLevel(logging.INFO)
    log.addHandler(announcer)
    try:
        yield
    finally:
        log.removeHandler(announcer)


@contextmanager
def progress_bar(
    interruption: Interruption | None = None,
) -> Iterator[Callable[[float, str], None]]:
    """Gives a function to call with the share done and a few words. Only a terminal shows them."""
    if not sys.stderr.isatty():
        yield lambda fraction, words: None
        return
    from rich import progress
    from rich.console import Console
    from rich.text import Text

    class Words(progress.ProgressColumn):
        def render(self, task: progress.Task) -> Text:
            stopping = interruption and interruption.requested
            return Text("stopping; Ctrl-C again quits at once" if stopping else task.description)

    columns = progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeElapsedColumn()
    with progress.Progress(*columns, Words(), console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=1)
        yield lambda fraction, words: bar.update(task, completed=fraction, description=words)
