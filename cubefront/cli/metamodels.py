"""`cubefront datasets optimize`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from cubefront.cli.jobs import JOB
from cubefront.cli.options import AsJson, Name, Out, Seed, Url, connect
from cubefront.cli.output import note, print_table, say, to_json
from cubefront.cli.saving import check_paths, save
from cubefront.cli.tasks import Results
from cubefront.cli.watching import Interruption
from cubefront.client import Client
from cubefront.errors import InputError
from cubefront.resources.jobs import Job


def _repeated(flag: str, metavar: str, help: str) -> object:
    return typer.Option(flag, metavar=metavar, help=f"{help} May be repeated.")


def optimize(
    dataset_id: Annotated[str, typer.Argument(metavar="DATASET", help="The dataset's id.")],
    inputs: Annotated[
        list[str] | None, _repeated("--input", "COLUMN", "A part of the design.")
    ] = None,
    minimize: Annotated[
        list[str] | None, _repeated("--minimize", "COLUMN", "An objective.")
    ] = None,
    maximize: Annotated[
        list[str] | None, _repeated("--maximize", "COLUMN", "An objective.")
    ] = None,
    constraints: Annotated[
        list[str] | None, _repeated("--constraint", "FORMULA", "A limit, such as 'stress <= 200'.")
    ] = None,
    unconstrained: Annotated[
        bool, typer.Option("--unconstrained", help="Leave out the limits that it remembers.")
    ] = False,
    suggestions: Annotated[int, typer.Option(min=0, max=20, help="Designs to simulate next.")] = 5,
    next_file: Annotated[
        Path | None,
        typer.Option("--next", metavar="FILE", help="Save those as CSV, to fill in and `add`."),
    ] = None,
    out: Out = None,
    name: Name = None,
    seed: Seed = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Fit a dataset's results, find their front, and suggest what to simulate next.

    What is not named is what the dataset remembers, of its sweep or of its last job.
    --out takes .csv, .json and .html.
    """
    files = [next_file] if next_file else []
    check_paths(out or [], JOB.suffixes)
    if next_file and (next_file.exists() or next_file.suffix.lower() != ".csv"):
        message = "Name a .csv file that does not exist yet: an older one may hold your results."
        raise InputError("--next", message)
    check_paths(files, [".csv"])
    objectives = [
        {"name": column, "goal": goal}
        for goal, columns in (("minimize", minimize), ("maximize", maximize))
        for column in columns or []
    ]
    if unconstrained and constraints:
        raise InputError("--unconstrained", "Give this or --constraint, not both.")
    named = {"inputs": inputs, "objectives": objectives, "constraints": constraints}
    spec = {name: own for name, own in named.items() if own}
    spec |= {"constraints": []} if unconstrained else {}

    def fetch(client: Client, job: Job) -> Results:
        found, suggested = JOB.fetch(client, job), client.jobs.suggestions(job, suggestions)
        save(files, {".csv": suggested.to_csv})

        def describe() -> None:
            found.describe()
            if designs := [solution.variables for solution in suggested.solutions]:
                say("", "Most worth simulating next:")
                print_table(list(designs[0]), (list(design.values()) for design in designs))

        assert isinstance(found.data, dict)
        data = found.data | {"suggestions": suggested}
        return Results(
            data, {**found.files, ".json": lambda: to_json(data)}, describe, found.warnings
        )

    with Interruption() as interruption:
        with connect(url) as client:
            if not (objectives or client.datasets.get(dataset_id).study):
                raise InputError("--minimize", "Name a column to --minimize or to --maximize.")
            job = client.datasets.submit_job(dataset_id, spec, name=name, seed=seed)
        note(f"Submitted the job {job.id}")
        replace(JOB, fetch=fetch).wait(job.id, url, out or [], as_json, interruption=interruption)
