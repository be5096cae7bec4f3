"""From a table and what is wanted of it to a job."""

import time
from collections.abc import Mapping
from math import inf
from typing import Any

import numpy as np

from cubefront.core.limits import enforce
from cubefront.errors import FieldError, InputError, quoted
from cubefront.fitting import fit
from cubefront.job import JobSpec
from cubefront.metamodels.spec import TableJobSpec, TableObjective
from cubefront.problems.base import BOUNDS
from cubefront.problems.formula.language import FittedModel
from cubefront.problems.variables import refuse_repeats
from cubefront.tables import Column, Table
from cubefront.tables.formula_names import with_column_names

Json = dict[str, Any]

_WIDEST_INTEGER_RANGE = 20
"""An input of consecutive whole numbers is an integer if its range is at most this."""


def job_of_table(table: Table, spec: TableJobSpec, max_seconds: float = inf) -> JobSpec:
    """Fit a Gaussian process to each column that the objectives and constraints use."""
    deadline = time.monotonic() + max_seconds
    inputs = [
        _column(table, given.get("name"), f"inputs.{at}").name
        for at, given in enumerate(spec.inputs)
    ]
    refuse_repeats("inputs", inputs)
    objectives = [_objective(table, given, at, inputs) for at, given in enumerate(spec.objectives)]
    constraints = [given.model_dump() for given in spec.constraints]
    fields: dict[str, str] = {}
    for kind, parts in (("objectives", objectives), ("constraints", constraints)):
        for at, part in enumerate(parts):
            part["formula"], used = with_column_names(table, part["formula"])
            fields |= {name: f"{kind}.{at}" for name in used if name not in (*inputs, *fields)}
    if not fields:
        raise InputError("objectives", "These use only inputs. Name a column of results.")
    enforce("max_objectives", len(objectives), "objectives")

    models = {}
    for done, (name, field) in enumerate(fields.items()):
        seconds = (deadline - time.monotonic()) / (len(fields) - done)
        models[name] = _model(table, name, inputs, field, seconds)
    variables = [
        _variable(table, name, given, models)
        for name, given in zip(inputs, spec.inputs, strict=True)
    ]
    problem = {"type": "formula", "variables": variables, "models": models}
    problem |= {"objectives": objectives, "constraints": constraints}
    shared = ("name", "stop", "front", "seed", "labels", "webhook")
    options = {name: getattr(spec, name) for name in shared}
    try:
        return JobSpec.parse({"problem": problem, **options})
    except InputError as error:
        raise InputError.of(map(_under_request_field, error.errors)) from None


def _column(table: Table, name: object, field: str) -> Column:
    if not isinstance(name, str):
        raise InputError(f"{field}.name", "Give the name of a column.")
    return table.columns[table.position(name, field)]


def _objective(table: Table, given: TableObjective, at: int, inputs: list[str]) -> Json:
    if given.formula is not None:
        return given.model_dump()
    column = _column(table, given.name, f"objectives.{at}")
    # No objective may share the name of a variable.
    name = f"{given.goal}_{column.name}" if column.name in inputs else column.name
    own = {"name": name, "formula": f"`{column.name}`", "unit": given.unit or column.unit}
    return given.model_dump() | own


def _model(table: Table, name: str, inputs: list[str], field: str, seconds: float) -> FittedModel:
    spec = {"target": name, "method": "gaussian-process", "inputs": inputs}
    try:
        return fit(table, spec, max_seconds=seconds).model
    except InputError as error:
        cause = error.errors[0]
        message = f"{quoted(name)} cannot be fitted. {cause.message}"
        raise InputError("inputs" if cause.field == "inputs" else field, message) from None


def _variable(table: Table, name: str, given: Json, models: Mapping[str, FittedModel]) -> Json:
    """The variable as given, and otherwise over the values that every model has data for."""
    first, *others = models.values()
    variable: Json = {"unit": _column(table, name, "inputs").unit}
    if name in first.labels:
        shared = [x for x in first.labels[name] if all(x in m.labels[name] for m in others)]
        variable |= {"type": "choice", "values": shared}
    else:
        values = np.unique(table.numbers(name))
        values = values[~np.isnan(values)]
        lower = max(model.inputs[name].minimum for model in models.values())
        upper = min(model.inputs[name].maximum for model in models.values())
        if given.get("type") == "choice" or "values" in given:
            variable |= {"type": "choice", "values": values.tolist()}
        else:
            counts = not (values % 1).any() and 1 in np.diff(values)
            whole = counts and upper - lower <= _WIDEST_INTEGER_RANGE and _stays_whole(given)
            variable |= {"type": "integer" if whole else "real", "lower": lower, "upper": upper}
    return variable | given | {"name": name}


def _stays_whole(given: Json) -> bool:
    numbers = (given.get(field) for field in BOUNDS)
    return not any(isinstance(number, float) and number % 1 for number in numbers)


def _under_request_field(mistake: FieldError) -> FieldError:
    """A mistake in the job, under the field of the request that led to it."""
    field = mistake.field.removeprefix("problem.").replace("variables", "inputs", 1)
    return FieldError("inputs" if field.startswith("models") else field, mistake.message)
