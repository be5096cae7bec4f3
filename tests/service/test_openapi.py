"""The schema as a contract: described, kept, and true of every answer."""

import copy
import json
from functools import reduce
from operator import getitem

import pytest

from app.http.examples import EXAMPLES
from tests.support.fuzz import fuzz
from tests.support.openapi_changes import breaking_changes
from tests.support.snapshots import FOLDER


@pytest.fixture(scope="module")
def schema(server):
    return server.http.get("/openapi.json").json()


def test_every_operation_and_field_is_described(schema):
    operations = [o for methods in schema["paths"].values() for o in methods.values()]
    assert [o["operationId"] for o in operations if not o.get("description")] == []
    assert len({o["operationId"] for o in operations}) == len(operations)
    models = schema["components"]["schemas"]
    fields = {f"{m}.{n}": f for m in models for n, f in models[m].get("properties", {}).items()}
    assert [
        name for name, field in fields.items() if not field.keys() & {"description", "$ref"}
    ] == []


def test_every_request_has_examples_and_each_is_accepted(schema, api):
    """Where a path or a body names an id, it is that of what an earlier example created last."""
    requests = [
        (method, path, operation)
        for path, methods in schema["paths"].items()
        for method, operation in methods.items()
        if "requestBody" in operation
    ]
    requests.sort(key=lambda request: request[1])
    ids = {}
    for method, path, operation in requests:
        kind, media = next(iter(operation["requestBody"]["content"].items()))
        assert media.get("examples"), f"Add {operation['operationId']} to app/http/examples.py."
        for example in media["examples"].values():
            body = json.dumps(example["value"]) if "json" in kind else example["value"]
            body = body.replace("DATASET_ID", ids.get("dataset_id", ""))
            response = api.request(method, path.format(**ids), content=body)
            assert response.is_success, (example["summary"], response.text)
            if location := response.headers.get("location"):
                *_, collection, id = location.split("/")
                ids[f"{collection.removesuffix('s')}_id"] = id
    assert {operation["operationId"] for *_, operation in requests} == EXAMPLES.keys()


@pytest.mark.parametrize("kept", sorted(FOLDER.glob("openapi*.json")), ids=lambda path: path.stem)
def test_nothing_that_clients_rely_on_has_changed(schema, kept):
    """After an addition, `python -m tests.support.snapshots openapi` protects that too."""
    assert breaking_changes(json.loads(kept.read_text()), schema) == []


@pytest.mark.parametrize(
    ("place", "value", "breaks"),
    [
        ("Job.properties.attempts", None, True),
        ("Job.properties.attempts", {"type": "string"}, True),
        ("Job.properties.attempts", {"anyOf": [{"type": "integer"}, {"type": "null"}]}, True),
        ("Job.required", ["id"], True),
        ("Job.properties.colour", {"type": "string"}, False),
        ("JobSpec.properties.seed", None, True),
        ("JobSpec.required", ["problem", "seed"], True),
        ("JobSpec.properties.colour", {"type": "string"}, False),
        ("FrontSpec.properties.selection.enum", ["best"], True),
        ("FrontSpec.properties.selection.enum", ["best", "population", "all"], False),
        ("FrontSpec.properties.selection.x-default", "population", True),
        ("FormulaSpec.properties.variables.minItems", 2, True),
        ("FormulaSpec.properties.variables.minItems", 0, False),
    ],
    ids=str,
)
def test_breaking_changes_are_told_from_additions(schema, place, value, breaks):
    changed = copy.deepcopy(schema)
    *parents, last = place.split(".")
    node = reduce(getitem, parents, changed["components"]["schemas"])
    if value is None:
        del node[last]
    else:
        node[last] = value
    assert bool(breaking_changes(schema, changed)) == breaks


def test_a_removed_route_breaks_and_a_new_one_does_not(schema):
    fewer = {**schema, "paths": {p: o for p, o in schema["paths"].items() if p != "/healthz"}}
    assert breaking_changes(schema, fewer) == ["GET /healthz is gone"]
    assert breaking_changes(fewer, schema) == []


@pytest.mark.slow
def test_schemathesis_finds_no_server_error_and_no_mismatch():
    assert fuzz("--phases=fuzzing", "--max-examples=5", "--seed=1") == 0
