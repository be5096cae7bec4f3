from app.queue import transitions
from app.sweeps.work import open_work
from cubefront.sweeps import sweep
from tests.support import mistakes

SPEC = {"name": "survey", "problem": {"type": "rsdo"}, "sampling": {"type": "sobol", "size": 20}}


def submit(api, **options):
    response = api.post("/v1/sweeps", json=SPEC, **options)
    assert response.status_code == 202, response.text
    return response.headers["location"]


def begin(api):
    """Claim the sweep as a worker does, and evaluate one design."""
    with api.database.writing() as connection:
        claim = transitions.claim_next(connection, "worker", 30)
    work = open_work(claim, api.database)
    work.advance(0)
    return transitions.held(claim.id, claim.token), work


def test_a_sweep_ends_as_the_dataset_that_the_library_gives(make_api, database_url):
    api = make_api(database_url=database_url)
    address = submit(api)
    assert api.get(address).json()["dataset_id"] is None
    api.drain()
    ended = api.get(address).json()
    assert (ended["status"], ended["progress"]) == ("succeeded", {"evaluations": 20, "fraction": 1})
    assert api.get("/v1/sweeps?status=succeeded").json()["items"] == [ended]
    assert api.get("/v1/sweeps?status=queued").json()["items"] == []
    assert api.get("/v1/jobs").json()["items"] == []

    assert api.delete(address).status_code == 204
    dataset = f"/v1/datasets/{ended['dataset_id']}"
    assert api.get(dataset).json()["name"] == "survey"
    assert api.get(f"{dataset}/rows").json()["items"] == sweep(ended["spec"]).rows()


def test_a_worker_that_lost_its_sweep_adds_no_dataset(api):
    address = submit(api)
    held, work = begin(api)
    with api.database.writing() as connection:
        transitions.hand_back(connection, held)
    api.drain()
    work.advance(60)
    with api.database.writing() as connection:
        assert not transitions.conclude(connection, held, work.outcome())
    [dataset] = api.get("/v1/datasets").json()["items"]
    assert dataset["id"] == api.get(address).json()["dataset_id"]


def test_a_cancelled_sweep_keeps_the_rows_that_it_has(api):
    address = submit(api)
    held, work = begin(api)
    work.stop("cancelled")
    with api.database.writing() as connection:
        transitions.conclude(connection, held, work.outcome())
    ended = api.get(address).json()
    assert ended["status"] == "cancelled"
    assert "Only 1 of 20 designs were evaluated." in ended["warnings"]
    assert api.get(f"/v1/datasets/{ended['dataset_id']}").json()["row_count"] == 1


def test_a_sweep_cancelled_in_the_queue_has_no_dataset(api):
    ended = api.post(f"{submit(api)}/cancel").json()
    assert (ended["status"], ended["dataset_id"]) == ("cancelled", None)


def test_a_bad_sweep_is_not_queued(make_api):
    api = make_api(max_sweep_designs=10)
    assert "MAX_SWEEP_DESIGNS" in mistakes(api.post("/v1/sweeps", json=SPEC))["sampling.size"]
    assert api.get("/v1/sweeps").json()["items"] == []


def test_the_dataset_belongs_to_the_sweeps_key(api):
    mine, theirs = api.new_key("mine"), api.new_key("theirs")
    address = submit(api, headers=mine)
    api.drain()
    dataset = f"/v1/datasets/{api.get(address, headers=mine).json()['dataset_id']}"
    assert api.get(dataset, headers=mine).status_code == 200
    assert [api.get(path, headers=theirs).status_code for path in (address, dataset)] == [404, 404]
