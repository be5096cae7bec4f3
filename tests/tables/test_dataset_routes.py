import pytest

from tests.support import mistakes

CSV = "Tests\nCore angle (°);Soil\n1,5;=clay\n2,25;\n3;sand\n".encode("cp1252")
ROWS = [
    {"core_angle": 1.5, "soil": "=clay"},
    {"core_angle": 2.25, "soil": None},
    {"core_angle": 3, "soil": "sand"},
]


def test_the_life_of_a_dataset(make_api, database_url):
    api = make_api(database_url=database_url)
    created = api.post("/v1/datasets?name=first", content=CSV)
    assert created.status_code == 201
    dataset, address = created.json(), created.headers["location"]
    assert (dataset["name"], dataset["row_count"], len(dataset["warnings"])) == ("first", 3, 2)
    assert [column["name"] for column in dataset["columns"]] == ["core_angle", "soil"]
    assert api.get(address).json() == dataset
    assert api.get("/v1/datasets").json() == {"items": [dataset], "next_cursor": None}

    first = api.get(f"{address}/rows?limit=2").json()
    last = api.get(f"{address}/rows", params={"cursor": first["next_cursor"]}).json()
    assert (first["items"], last) == (ROWS[:2], {"items": ROWS[2:], "next_cursor": None})
    download = api.get(f"{address}/rows?format=csv").text
    assert download.splitlines() == ["core_angle,soil", "1.5,'=clay", "2.25,", "3.0,sand"]

    assert api.delete(address).status_code == 204
    assert api.get(address).status_code == 404


@pytest.mark.parametrize("kind", ["application/json", "application/x-www-form-urlencoded"])
def test_the_content_type_does_not_matter(api, kind):
    assert api.post("/v1/datasets", content=CSV, headers={"Content-Type": kind}).status_code == 201


def test_a_refusal_stores_nothing_and_its_option_settles_it(api):
    content = b"x,y\n1,2\n2,lost\n3,-999\n"
    assert "Row 3, column 'y'" in mistakes(api.post("/v1/datasets", content=content))["body"]
    assert "'missing'" in mistakes(api.post("/v1/datasets?mising=lost", content=content))["mising"]
    assert "decimal" in mistakes(api.post("/v1/datasets?decimal=dot", content=content))
    assert api.get("/v1/datasets").json()["items"] == []
    dataset = api.post("/v1/datasets?missing=lost&missing=-999", content=content).json()
    assert dataset["columns"][1]["missing"] == 2


def test_limits_are_named(make_api):
    api = make_api(max_table_bytes=100, max_table_cells=4)
    too_long = api.post("/v1/datasets", content=10 * CSV)
    assert (too_long.status_code, "MAX_TABLE_BYTES" in too_long.text) == (413, True)
    assert "MAX_TABLE_CELLS" in mistakes(api.post("/v1/datasets", content=CSV))["body"]


def test_a_retry_stores_one_dataset(api):
    headers = {"Idempotency-Key": "once"}
    first, again = (api.post("/v1/datasets", content=CSV, headers=headers) for _ in range(2))
    assert first.json() == again.json()
    other = api.post("/v1/datasets", content=b"x\n1\n", headers=headers)
    assert "Idempotency-Key" in mistakes(other)


def test_a_key_sees_only_its_own(api):
    mine, theirs = api.new_key("mine"), api.new_key("theirs")
    address = api.post("/v1/datasets", content=CSV, headers=mine).headers["location"]
    for method, path in [("GET", address), ("GET", f"{address}/rows"), ("DELETE", address)]:
        assert api.request(method, path, headers=theirs).status_code == 404
    assert api.get("/v1/datasets", headers=theirs).json()["items"] == []
    assert api.get(address, headers=mine).status_code == 200
