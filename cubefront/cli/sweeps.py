"""`cubefront sweeps`."""

from cubefront.cli.local import run_sweep
from cubefront.cli.options import AsJson, Out, Seed, SpecFile, Timeout, Url, Workers
from cubefront.cli.output import headline, say, to_json
from cubefront.cli.programs import anchored, runs_here
from cubefront.cli.resources import add_delete
from cubefront.cli.saving import check_paths
from cubefront.cli.spec_files import read_spec
from cubefront.cli.tasks import Kind, Results, state_of, task_commands
from cubefront.client import Client
from cubefront.engine.evaluation.evaluator import ExecutionOptions
from cubefront.errors import CubefrontError, InputError
from cubefront.resources.sweeps import Sweep


def _fetch(client: Client, sweep: Sweep) -> Results:
    def describe() -> None:
        say(headline("sweep", sweep.id, sweep.spec["name"], state_of(sweep)))
        kept = f", kept as the dataset {sweep.dataset_id}" if sweep.dataset_id else ""
        say(SWEEP.words(sweep.progress) + kept)

    def rows() -> str:
        if sweep.dataset_id is None:
            raise CubefrontError(f"The sweep has no dataset to save. Its status is {sweep.status}.")
        return client.datasets.csv(sweep.dataset_id)

    return Results(sweep, {".csv": rows, ".json": lambda: to_json(sweep)}, describe, sweep.warnings)


SWEEP = Kind("sweep", (".csv", ".json"), _fetch)
commands = task_commands(SWEEP)


@commands.command()
def run(
    spec: SpecFile,
    url: Url = None,
    out: Out = None,
    workers: Workers = None,
    timeout: Timeout = None,
    seed: Seed = None,
    as_json: AsJson = False,
) -> None:
    """Submit a spec and wait. Ctrl-C cancels the sweep. A `command` problem runs here instead.

    --out takes .csv, .json.
    """
    check_paths(out or [], SWEEP.suffixes, spec)
    fields = anchored(read_spec(spec, seed=seed), spec)
    if runs_here(fields):
        run_sweep(fields, ExecutionOptions(workers, None, timeout), url, out or [], as_json)
    elif workers or timeout:
        raise InputError("--workers" if workers else "--timeout", "Only a `command` runs here.")
    else:
        SWEEP.run(lambda client: client.sweeps.submit(fields), url, out or [], as_json)


add_delete(commands, "sweep")
