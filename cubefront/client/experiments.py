"""Experiments and their statistics."""

import logging
from typing import Any

from cubefront.client.collections import Fields, Id, Tasks
from cubefront.experiments import ExperimentResults
from cubefront.experiments.report import CsvTable
from cubefront.resources.experiments import Experiment

log = logging.getLogger("cubefront.experiments")


class Experiments(Tasks[Experiment]):
    """Repeated runs of several algorithms on several problems."""

    _root = "/experiments"
    _record = Experiment

    def submit(
        self, spec: Fields | None = None, /, *, idempotency_key: str | None = None, **fields: Any
    ) -> Experiment:
        """Queue it as any other work, and log its `warnings`, such as of too few runs."""
        experiment = super().submit(spec, idempotency_key=idempotency_key, **fields)
        for warning in experiment.warnings:
            log.warning(warning)
        return experiment

    def results(self, id: Id, *, timeout: float | None = None) -> ExperimentResults:
        """Wait for the experiment, and give its statistics."""
        ended = self.wait(id, timeout=timeout)
        return self._connection.get(ExperimentResults, self._path(ended, "results"))

    def csv(self, id: Id, table: CsvTable = "summary") -> str:
        """One table of an ended experiment's statistics."""
        return self._text(id, "results", format="csv", table=table)

    def report(self, id: Id) -> str:
        """An ended experiment as one HTML page that opens offline."""
        return self._text(id, "report")
