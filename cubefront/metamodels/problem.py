"""From a table and what is wanted of it to a job."""

import time
from collections.abc import Mapping
from fractions import Fraction
from math import ceil, inf

import numpy as np

from cubefront.core.limits import enforce
from cubefront.errors import FieldError, InputError, quoted
from cubefront.fitting import fit
from cubefront.job import JobSpec
from cubefront.metamodels.spec import TableJobSpec
from cubefront.metamodels.study import Json, departures, stays_whole, study_of
from cubefront.problems.formula.language import FittedModel
from cubefront.tables import Study, Table
from cubefront.tables.formula_names import with_column_names

_WIDEST_INTEGER_RANGE = 20
"""An input of consecutive whole numbers is an integer if its range is at most this."""


def job_of_table(
    table: Table, spec: TableJobSpec, max_seconds: float = inf
) -> tuple[JobSpec, Study]:
    """Fit a Gaussian process to each column that the objectives and constraints use.

    The study is what the job asks, for the table to remember.
    """
    deadline = time.monotonic() + max_seconds
    study = study_of(table, spec)
    inputs = [given["name"] for given in study.inputs]
    objectives = [_objective(table, given, inputs) for given in study.objectives]
    constraints = [dict(given) for given in study.constraints]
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
    # A job has no warnings of its own before it runs, but repeats those of its fits.
    if evidence := next(iter(models.values())).evidence:
        evidence.warnings.extend(departures(table, spec, study))
    variables = [_variable(table, given, models) for given in study.inputs]
    # A kind that was told from the data stays, whatever rows are added.
    kinds = [own | {"type": v["type"]} for own, v in zip(study.inputs, variables, strict=True)]
    study = study.model_copy(update={"inputs": kinds})
    problem = {"type": "formula", "variables": variables, "models": models}
    problem |= {"objectives": objectives, "constraints": constraints}
    shared = ("name", "stop", "front", "seed", "labels", "webhook")
    options = {name: getattr(spec, name) for name in shared}
    try:
        return JobSpec.parse({"problem": problem, **options}), study
    except InputError as error:
        raise InputError.of(map(_under_request_field, error.errors)) from None


def _objective(table: Table, given: Json, inputs: list[str]) -> Json:
    if "formula" in given:
        return dict(given)
    column = table.columns[table.position(given["name"])]
    # No objective may share the name of a variable.
    name = f"{given['goal']}_{column.name}" if column.name in inputs else column.name
    return {"unit": column.unit} | given | {"name": name, "formula": f"`{column.name}`"}


def _model(table: Table, name: str, inputs: list[str], field: str, seconds: float) -> FittedModel:
    spec = {"target": name, "method": "gaussian-process", "inputs": inputs}
    try:
        return fit(table, spec, max_seconds=seconds).model
    except InputError as error:
        cause = error.errors[0]
        message = f"{quoted(name)} cannot be fitted. {cause.message}"
        raise InputError("inputs" if cause.field == "inputs" else field, message) from None


def _variable(table: Table, given: Json, models: Mapping[str, FittedModel]) -> Json:
    """The variable as given, and otherwise over the values that every model has data for."""
    first, *others = models.values()
    name = given["name"]
    variable: Json = {"unit": table.columns[table.position(name)].unit}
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
            whole = counts and upper - lower <= _WIDEST_INTEGER_RANGE and stays_whole(given)
            variable |= {"type": "integer" if whole else "real", "lower": lower, "upper": upper}
            return _on_declared_steps(table, variable | given)
    return variable | given


def _on_declared_steps(table: Table, variable: Json) -> Json:
    """Steps count from the lower bound, so that moves up to one of those that were swept."""
    name, step, lower = variable["name"], variable.get("step"), variable["lower"]
    inputs = table.declared.inputs if table.declared else []
    declared = next((given for given in inputs if given["name"] == name), {})
    values = table.numbers(name)
    origin = declared.get("lower", values[~np.isnan(values)][0])
    numbers = all(isinstance(x, int | float) and abs(x) < 1e300 for x in (origin, step, lower))
    if not (numbers and step and step == declared.get("step")):
        return variable
    first, width, least = (Fraction(str(number)) for number in (origin, step, lower))
    return variable | {"lower": float(first + ceil((least - first) / width) * width)}


def _under_request_field(mistake: FieldError) -> FieldError:
    """A mistake in the job, under the field of the request that led to it."""
    field = mistake.field.removeprefix("problem.").replace("variables", "inputs", 1)
    return FieldError("inputs" if field.startswith("models") else field, mistake.message)
