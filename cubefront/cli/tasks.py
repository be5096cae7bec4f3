"""The commands that jobs, experiments and sweeps share."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from cubefront.cli.exits import Exit
from cubefront.cli.options import AsJson, Id, Limit, OnlyStatus, Out, Seed, SpecFile, Url, connect
from cubefront.cli.output import counted, headline, note, print_json, print_table, say, warn
from cubefront.cli.resources import Columns, print_list
from cubefront.cli.saving import Formats, check_paths, save
from cubefront.cli.spec_files import read_spec
from cubefront.cli.watching import Interruption, announcing_outages, progress_bar
from cubefront.client import Client
from cubefront.client.collections import Tasks


@dataclass(frozen=True)
class Results:
    """What some work has found, in each form that a command can give."""

    data: object
    """For `--json`."""
    files: Formats
    describe: Callable[[], None]
    """Prints it for a person."""
    warnings: Sequence[str]

    def deliver(self, out: Sequence[Path], as_json: bool) -> None:
        try:
            print_json(self.data) if as_json else self.describe()
            warn(self.warnings)
        finally:  # also where the output went into a pipe that has closed
            save(out, self.files)


@dataclass(frozen=True)
class Kind:
    """One kind of queued work."""

    noun: str
    suffixes: Collection[str]
    """Those that `--out` takes."""
    fetch: Callable[[Client, Any], Results]
    words: Callable[[Any], str] = lambda progress: counted(progress.evaluations, "evaluation")
    """Its progress, beside the bar."""

    def on(self, client: Client) -> Tasks[Any]:
        return getattr(client, f"{self.noun}s")

    def run(
        self, submit: Callable[[Client], Any], url: str | None, out: Sequence[Path], as_json: bool
    ) -> None:
        """Submit and wait. Ctrl-C cancels the work, and what it found is still delivered."""
        with Interruption() as interruption:
            with connect(url) as client:
                task = submit(client)
            note(f"Submitted the {self.noun} {task.id}")
            self.wait(task.id, url, out, as_json, interruption=interruption)

    def wait(
        self,
        id: str,
        url: str | None,
        out: Sequence[Path],
        as_json: bool,
        timeout: float | None = None,
        interruption: Interruption | None = None,
    ) -> None:
        with connect(url, waits=True) as client, announcing_outages():
            with progress_bar(interruption) as advance:

                def watch(task: Any) -> None:
                    queued = task.status == "queued" and not task.progress.fraction
                    words = "queued" if queued else self.words(task.progress)
                    advance(task.progress.fraction, words)
                    if interruption and interruption.requested:
                        self.on(client).cancel(task)

                task = self.on(client).wait(id, timeout=timeout, on_progress=watch)
            self.fetch(client, task).deliver(out, as_json)
        if task.status == "cancelled":
            by_us = interruption and interruption.requested
            raise typer.Exit(Exit.INTERRUPTED if by_us else Exit.CANCELLED)


def state_of(task: Any) -> str:
    if task.error:
        return f"{task.status}. {task.error}"
    return task.status if task.ended else f"{task.status}, {task.progress.fraction:.0%} done"


def print_tasks(tasks: Iterable[Any], limit: int, as_json: bool) -> None:
    def problems(task: Any) -> str:
        if "problem" in task.spec:
            return task.spec["problem"]["type"]
        return counted(len(task.spec["problems"]), "problem")

    columns: Columns = {
        "ID": "id",
        "Created": "created_at",
        "Status": "status",
        "Done": lambda task: f"{task.progress.fraction:4.0%}",
        "Problem": problems,
        "Name": lambda task: task.spec.get("name"),
    }
    print_list(tasks, limit, as_json, columns)


def task_commands(kind: Kind) -> typer.Typer:
    commands, noun = typer.Typer(), kind.noun
    saves = f"--out takes {', '.join(kind.suffixes)}."

    @commands.command(help=f"Submit a spec and wait. Ctrl-C cancels the {noun}.\n\n{saves}")
    def run(
        spec: SpecFile, url: Url = None, out: Out = None, seed: Seed = None, as_json: AsJson = False
    ) -> None:
        check_paths(out or [], kind.suffixes, spec)
        fields = read_spec(spec, seed=seed)
        kind.run(lambda client: kind.on(client).submit(fields), url, out or [], as_json)

    @commands.command(help=f"Submit a spec and print the {noun}'s id.")
    def submit(
        spec: SpecFile,
        url: Url = None,
        seed: Seed = None,
        idempotency_key: Annotated[
            str | None, typer.Option(help=f"The same key and spec give the same {noun} again.")
        ] = None,
        as_json: AsJson = False,
    ) -> None:
        fields = read_spec(spec, seed=seed)
        with connect(url) as client:
            task = kind.on(client).submit(fields, idempotency_key=idempotency_key)
        print_json(task) if as_json else say(task.id)

    @commands.command(help=f"Wait for the {noun} and show it. Ctrl-C leaves it running.\n\n{saves}")
    def wait(
        id: Id,
        url: Url = None,
        out: Out = None,
        timeout: Annotated[float | None, typer.Option(min=0, help="The most seconds.")] = None,
        as_json: AsJson = False,
    ) -> None:
        check_paths(out or [], kind.suffixes)
        with connect(url) as client:
            kind.on(client).get(id)
        kind.wait(id, url, out or [], as_json, timeout)

    @commands.command(help=f"Show the {noun} and its results so far.\n\n{saves}")
    def show(id: Id, url: Url = None, out: Out = None, as_json: AsJson = False) -> None:
        check_paths(out or [], kind.suffixes)
        with connect(url) as client:
            kind.fetch(client, kind.on(client).get(id)).deliver(out or [], as_json)

    @commands.command("list", help=f"List {noun}s, newest first.")
    def list_tasks(
        url: Url = None, status: OnlyStatus = None, limit: Limit = 20, as_json: AsJson = False
    ) -> None:
        with connect(url) as client:
            print_tasks(kind.on(client).list(status=status), limit, as_json)

    @commands.command(help=f"Stop the {noun} and keep its results so far.")
    def cancel(id: Id, url: Url = None, as_json: AsJson = False) -> None:
        with connect(url) as client:
            task = kind.on(client).cancel(id)
        print_json(task) if as_json else say(headline(noun, task.id, None, state_of(task)))

    @commands.command(help=f"Show what became of the {noun}'s webhook, and every attempt.")
    def webhook(id: Id, url: Url = None, as_json: AsJson = False) -> None:
        with connect(url) as client:
            delivery = kind.on(client).webhook(id)
        if as_json:
            print_json(delivery)
            return
        say(f"Webhook to {delivery.url}: {delivery.status}")
        rows = [(a.started_at, a.seconds, a.error or "Delivered.") for a in delivery.attempts]
        if rows:
            print_table(["Sent", "Seconds", "Outcome"], rows)

    return commands
