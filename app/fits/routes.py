from typing import Annotated

from fastapi import Path, Query, Response

from app.datasets.store import load_table
from app.fits.store import FITS, describe, stored_model
from app.fits.tables import fits
from app.http.caller import Call, Caller, Once, Paging
from app.http.creation import create_computed
from app.http.routing import Body, api_router
from cubefront.fitting import fit, predict
from cubefront.fitting.predictions import Predictions
from cubefront.resources.fits import Fit, FitRequest, PredictionRequest
from cubefront.resources.pages import Page

router = api_router("Fits")

FitId = Annotated[str, Path(description="The fit's id.")]


@router.post("/fits", status_code=201)
async def create_fit(call: Caller, once: Once, spec: Body[FitRequest], response: Response) -> Fit:
    """Fit a model to a dataset. Read `converged` and `warnings` in the answer."""
    id = await create_computed(call, FITS, once, lambda: _compute(call, spec))
    response.headers["Location"] = f"/v1/fits/{id}"
    return await get_fit(call, id)


def _compute(call: Call, spec: FitRequest) -> dict[str, object]:
    with call.service.database.reading() as connection:
        table = load_table(connection, call.owner, spec.dataset_id)
    result = fit(table, spec, max_seconds=call.service.settings.max_fit_seconds)
    return {"dataset_id": spec.dataset_id, "spec": spec.model_dump(), "result": result.model_dump()}


@router.get("/fits")
async def list_fits(
    call: Caller,
    window: Paging,
    dataset_id: Annotated[
        str | None, Query(pattern="^[0-9a-f]{32}$", description="Only the fits to this dataset.")
    ] = None,
) -> Page[Fit]:
    """Your fits, newest first."""
    where = [fits.c.dataset_id == dataset_id] if dataset_id else []
    return await call.read(FITS.page, window, describe, *where)


@router.get("/fits/{fit_id}")
async def get_fit(call: Caller, fit_id: FitId) -> Fit:
    """A fit's parameters, statistics and plot data."""
    return describe(await call.read(FITS.get, fit_id))


@router.post("/fits/{fit_id}/predictions")
async def predict_with_fit(
    call: Caller, fit_id: FitId, request: Body[PredictionRequest]
) -> Predictions:
    """A fit's value at each row, with a Gaussian process's uncertainty. Nothing is stored."""
    row = await call.read(FITS.get, fit_id)
    return await call.service.computations.run(lambda: predict(stored_model(row), request.rows))


@router.delete("/fits/{fit_id}", status_code=204)
async def delete_fit(call: Caller, fit_id: FitId) -> None:
    """Remove a fit. Jobs that use it keep their own copies."""
    await call.write(FITS.delete, fit_id)
