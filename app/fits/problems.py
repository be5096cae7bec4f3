"""Gives a problem its own copy of each fit that it names, so that deleting one breaks nothing."""

from contextlib import suppress
from typing import Any

from app.errors import HttpError
from app.fits.store import FITS, stored_model
from app.http.caller import Call
from app.storage.database import Row
from app.storage.owned import ID_FORM
from cubefront.core.limits import enforce
from cubefront.errors import InputError


def expand(problem: dict[str, Any], call: Call) -> dict[str, Any]:
    models, given = problem.get("models"), problem.get("evidence", {})
    if problem.get("type") != "formula" or not isinstance(models, dict):
        return problem
    enforce("max_variables", len(models), "models")
    copies, evidence = {}, {}
    for name, model in models.items():
        if copy := _copy(model, call, f"models.{name}"):
            if "process" not in copy:
                evidence[name] = copy.pop("evidence")
            if isinstance(model, str):
                copies[name] = copy
            elif copy["parameters"] != model.get("parameters"):
                evidence.pop(name, None)  # It has been edited.
    evidence = given | evidence if isinstance(given, dict) else given
    return problem | {"models": models | copies, "evidence": evidence}


def _copy(model: Any, call: Call, field: str) -> dict[str, Any] | None:
    """The stored model that this is the id of, or a copy of."""
    if isinstance(model, dict) and ID_FORM.fullmatch(id := str(model.get("fit_id"))):
        with suppress(HttpError):
            return stored_model(_read(id, call))
    if not isinstance(model, str):
        return None
    try:
        row = _read(model, call)
    except HttpError as absent:
        raise InputError(field, str(absent)) from None
    if not row.result["converged"]:
        message = "This fit did not converge. Fit again, or give its `model` here to use it anyway."
        raise InputError(field, message)
    return stored_model(row)


def _read(id: str, call: Call) -> Row:
    with call.service.database.reading() as connection:
        return FITS.get(connection, call.owner, id)
