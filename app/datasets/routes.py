import re
from functools import partial
from typing import Annotated, Any

import pydantic_core
from fastapi import Path, Query, Request, Response

from app.datasets.store import DATASETS, describe, lacks_study, load_table, remember, stored_form
from app.http.caller import Call, Caller, Once, Paging
from app.http.creation import create_computed
from app.http.downloads import ALSO_CSV, Format, csv_response, json_response
from app.http.routing import Body, api_router
from cubefront.core.csv_export import to_csv
from cubefront.errors import InputError
from cubefront.metamodels.study import study_of
from cubefront.resources.datasets import (
    AddedRows,
    Dataset,
    DatasetChanges,
    DatasetRows,
    UploadOptions,
)
from cubefront.resources.pages import Page
from cubefront.tables import Table, add_rows, read_table

router = api_router("Datasets", body_limit="max_table_bytes")

DatasetId = Annotated[str, Path(description="The dataset's id.")]

_MEDIA_TYPES = [
    "text/csv",
    "text/tab-separated-values",
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "application/vnd.ms-excel",
    "text/plain",
    "application/octet-stream",
]
_FILES = {kind: {"schema": {"type": "string", "format": "binary"}} for kind in _MEDIA_TYPES}
_FILE = {
    "description": "The file itself. Its kind is told from its content.",
    "required": True,
    "content": _FILES,
}
_ROWS = _FILE | {
    "description": "A file, as for a new dataset, or the rows as JSON.",
    "content": {"application/json": {"schema": AddedRows.model_json_schema()}, **_FILES},
}
_PAGE_CELLS = 250_000


@router.post("/datasets", status_code=201, openapi_extra={"requestBody": _FILE})
async def create_dataset(
    call: Caller,
    once: Once,
    options: Annotated[UploadOptions, Query()],
    request: Request,
    response: Response,
) -> Dataset:
    """Store a CSV or TSV file, a workbook or a simulator's export as a table.

    The parameters settle what is ambiguous in it.
    """
    content = await request.body()
    id = await create_computed(
        call, DATASETS, once, lambda: stored_form(read_table(content, options), options.name)
    )
    response.headers["Location"] = f"/v1/datasets/{id}"
    return await get_dataset(call, id)


@router.get("/datasets")
async def list_datasets(call: Caller, window: Paging) -> Page[Dataset]:
    """Your datasets, newest first."""
    return await call.read(DATASETS.page, window, describe)


@router.get("/datasets/{dataset_id}")
async def get_dataset(call: Caller, dataset_id: DatasetId) -> Dataset:
    """A dataset's columns, size, warnings and study."""
    dataset = describe(row := await call.read(DATASETS.get, dataset_id))
    if lacks_study(row):
        dataset.study = (await call.service.computations.run(lambda: load(call, dataset_id))).study
    return dataset


@router.patch("/datasets/{dataset_id}")
async def update_dataset(
    call: Caller, dataset_id: DatasetId, spec: Body[DatasetChanges]
) -> Dataset:
    """Declare a dataset's inputs, goals and limits. Its jobs take them unless they name others."""
    table = await call.service.computations.run(lambda: load(call, dataset_id))
    try:
        study = study_of(table, spec.study)
    except InputError as error:
        raise error.under("study") from None
    await call.write(partial(remember, study=study, declared=study), dataset_id)
    return await get_dataset(call, dataset_id)


def load(call: Call, dataset_id: str) -> Table:
    """For a computation, which runs off the event loop."""
    with call.service.database.reading() as connection:
        return load_table(connection, call.owner, dataset_id)


@router.get("/datasets/{dataset_id}/rows", response_model=DatasetRows, responses=ALSO_CSV)
async def get_dataset_rows(
    call: Caller,
    dataset_id: DatasetId,
    limit: Annotated[int, Query(ge=1, le=10_000, description="The most rows on the page.")] = 1_000,
    cursor: Annotated[
        str, Query(pattern="^[0-9]{1,12}$", description="The last page's `next_cursor`.")
    ] = "0",
    format: Format = "json",
) -> Response:
    """The rows as they were read, each by column name. CSV gives them all at once."""

    def answer() -> Response:
        table = load(call, dataset_id)
        if format == "csv":
            cells = zip(*(series.read(slice(None)) for series in table.series), strict=True)
            return csv_response(
                to_csv([c.name for c in table.columns], cells), f"dataset-{dataset_id}"
            )
        start = int(cursor)
        stop = start + min(limit, max(_PAGE_CELLS // len(table.columns), 1))
        page = DatasetRows(
            items=table.rows(start, stop), next_cursor=str(stop) if stop < table.row_count else None
        )
        return json_response(page.model_dump_json().encode())

    return await call.service.computations.run(answer)


@router.post("/datasets/{dataset_id}/rows", status_code=201, openapi_extra={"requestBody": _ROWS})
async def add_dataset_rows(
    call: Caller,
    once: Once,
    dataset_id: DatasetId,
    options: Annotated[UploadOptions, Query()],
    request: Request,
    response: Response,
) -> Dataset:
    """Store a new dataset, with these rows below this one's, in its types, units and labels."""
    content = await request.body()

    def compute() -> dict[str, object]:
        with call.service.database.reading() as connection:
            name = describe(DATASETS.get(connection, call.owner, dataset_id)).name
            table = load_table(connection, call.owner, dataset_id)
        return stored_form(add_rows(table, _added(content), options), options.name or name)

    id = await create_computed(call, DATASETS, once, compute)
    response.headers["Location"] = f"/v1/datasets/{id}"
    return await get_dataset(call, id)


def _added(content: bytes) -> bytes | list[dict[str, Any]]:
    if not re.match(rb"\s*(\[\s*)?\{", content):
        return content
    try:
        data = pydantic_core.from_json(content)
    except ValueError as error:
        raise InputError("", f"The body is not valid JSON: {error}.") from None
    return AddedRows.parse(data).rows


@router.delete("/datasets/{dataset_id}", status_code=204)
async def delete_dataset(call: Caller, dataset_id: DatasetId) -> None:
    """Remove a dataset. Its fits stay."""
    await call.write(DATASETS.delete, dataset_id)
