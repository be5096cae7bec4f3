"""`cubefront sweeps`."""

from typing import TYPE_CHECKING

from app.cli.output import headline, say, to_json
from app.cli.resources import add_delete
from app.cli.tasks import Kind, Results, state_of, task_commands
from cubefront.errors import CubefrontError

if TYPE_CHECKING:
    from cubefront.client import Client
    from cubefront.resources.sweeps import Sweep


def _fetch(client: "Client", sweep: "Sweep") -> Results:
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
commands = task_commands(SWEEP, "Evaluate a grid or a sample of designs, to make a dataset.")


add_delete(commands, "sweep")
