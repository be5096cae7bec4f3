"""What is asked of a table, filled in from what the table remembers."""

from collections.abc import Iterator
from typing import Any

from cubefront.errors import InputError, quoted
from cubefront.metamodels.spec import StudySpec
from cubefront.problems.base import BOUNDS
from cubefront.problems.variables import refuse_repeats
from cubefront.tables import Study, Table
from cubefront.tables.formula_names import with_column_names
from cubefront.tables.names import identifier

Json = dict[str, Any]

_NOTHING = Study(inputs=[], objectives=[], constraints=[])


def study_of(table: Table, spec: StudySpec) -> Study:
    """A spec's inputs, objectives and constraints, with the table's own for what it leaves out.

    One that names its inputs and its objectives starts afresh: it takes what a sweep declared,
    and nothing from an earlier job.
    """
    known = (table.declared if spec.inputs and spec.objectives else table.study) or _NOTHING
    objectives = [o.model_dump(exclude_none=True) for o in spec.objectives or []]
    constraints = [c.model_dump(exclude_defaults=True) for c in spec.constraints]
    by_name = {given["name"]: given for given in known.inputs}
    inputs = [_input(table, given, at, by_name) for at, given in enumerate(spec.inputs or [])]
    refuse_repeats("inputs", (given["name"] for given in inputs))
    for at, objective in enumerate(objectives):
        if "formula" not in objective:
            objective["name"] = _column_name(table, objective["name"], f"objectives.{at}")
    study = Study(
        inputs=inputs or known.inputs,
        objectives=objectives or known.objectives,
        constraints=constraints if "constraints" in spec.model_fields_set else known.constraints,
    )
    for field in ("inputs", "objectives"):
        if not getattr(study, field):
            raise InputError(field, "This field is required, as the table remembers none; add it.")
    return study


def departures(table: Table, spec: StudySpec, study: Study) -> Iterator[str]:
    """Warn where a job may have lost a declared limit or goal by oversight."""
    declared = table.declared or _NOTHING
    names = {given.get("name") for given in study.constraints}
    limited = [set(with_column_names(table, given["formula"])[1]) for given in study.constraints]
    for given in declared.constraints:
        name, used = given.get("name", ""), set(with_column_names(table, given["formula"])[1])
        signed = {identifier(f"constraint {name}")}
        if not ((name and name in names) or used in limited or signed in limited):
            yield (
                f"The table's limit {quoted(given['formula'])} is not among this job's "
                "constraints, so the front may break it."
            )
    maximized = {given["name"] for given in declared.objectives if given["goal"] == "maximize"}
    for asked, objective in zip(spec.objectives or [], study.objectives, strict=False):
        if objective["name"] in maximized and "goal" not in asked.model_fields_set:
            yield (
                f"{quoted(objective['name'])} is minimized, as it was given no goal, but the "
                "table's own goal is to maximize it."
            )


def _input(table: Table, given: Json, at: int, known: dict[str, Json]) -> Json:
    if not isinstance(given.get("name"), str):
        raise InputError(f"inputs.{at}.name", "Give the name of a column.")
    name = _column_name(table, given["name"], f"inputs.{at}")
    own = known.get(name, {})
    kind = given.get("type") or ("choice" if "values" in given else own.get("type"))
    is_ranged = any(field in given for field in BOUNDS)
    fits = {"choice": not is_ranged, "integer": stays_whole(given)}.get(str(kind), True)
    # What is known of one kind of variable does not hold for another.
    if kind != own.get("type") or not fits:
        own = {}
    return own | given | {"name": name}


def stays_whole(given: Json) -> bool:
    numbers = (given.get(field) for field in BOUNDS)
    return not any(isinstance(number, float) and number % 1 for number in numbers)


def _column_name(table: Table, name: str, field: str) -> str:
    return table.columns[table.position(name, field)].name
