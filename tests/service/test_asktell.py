import random
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from cubefront.algorithms.registry import ALGORITHMS
from cubefront.core.spec import type_name
from tests.support import mistakes
from tests.support.jobs import EXTERNAL, QUICK, simulate

GENERATIONAL = {**EXTERNAL, "algorithm": {"type": "nsga2", "population_size": 20}}


def ask(api, path, count, **more):
    return api.post(f"{path}/ask", json={"count": count, **more}).json()["designs"]


def tell(api, path, *results):
    return api.post(f"{path}/tell", json={"results": results})


@pytest.mark.parametrize("algorithm", [type_name(spec) for spec in ALGORITHMS])
def test_every_algorithm_spends_its_budget_on_shuffled_and_failed_results(api, algorithm):
    guided = {"guided_designs": 50} if algorithm in ("auto", "surrogate") else {}
    path, told = api.submit({**EXTERNAL, "algorithm": {"type": algorithm, **guided}}), []
    while designs := ask(api, path, 37):
        random.Random(1).shuffle(designs)
        results = [
            simulate(d) if d["id"] % 10 else {"id": d["id"], "failed": True} for d in designs
        ]
        receipt = tell(api, path, *results).json()
        told += results
        assert (receipt["accepted"], receipt["progress"]["evaluations"]) == (
            len(designs),
            len(told),
        )

    assert receipt["status"] == api.get(path).json()["status"] == "succeeded"
    metrics = api.get(f"{path}/metrics").json()
    assert metrics["evaluations"] == len({result["id"] for result in told}) == 200
    assert metrics["failed_evaluations"] == sum("failed" in result for result in told)
    front = api.get(f"{path}/front").json()
    assert front["final"]
    for solution in front["solutions"]:
        assert solution["objectives"] == simulate({"id": 0, **solution})["objectives"]
    assert tell(api, path, *told[:3]).json()["repeated"] == 3


@pytest.mark.slow
def test_clients_on_two_servers_share_one_job(make_api, database_url):
    apis = [make_api(database_url=database_url) for _ in range(2)]
    shared, alone = apis[0].submit(GENERATIONAL), apis[0].submit(GENERATIONAL)

    def work(api, path=shared, count=7):
        ids = []
        while (offer := api.post(f"{path}/ask", json={"count": count}).json())[
            "status"
        ] == "running":
            assert tell(api, path, *map(simulate, offer["designs"])).status_code == 200
            ids += [design["id"] for design in offer["designs"]]
        return ids

    with ThreadPoolExecutor(4) as pool:
        ids = [id for own in pool.map(work, apis * 2) for id in own]
    assert sorted(ids) == sorted(work(apis[0], alone, 20))
    assert apis[1].get(f"{shared}/front").json() == apis[1].get(f"{alone}/front").json()


def test_a_repeat_is_accepted_and_a_contradiction_refuses_the_whole_request(api):
    path = api.submit(GENERATIONAL)
    first, second = map(simulate, ask(api, path, 2))
    receipt = tell(api, path, first, first).json()
    assert (receipt["accepted"], receipt["repeated"]) == (1, 1)
    reordered = {**first, "objectives": dict(reversed(first["objectives"].items()))}
    assert tell(api, path, reordered).json()["repeated"] == 1
    assert tell(api, path, second, {"id": first["id"], "failed": True}).status_code == 409
    assert tell(api, path, second, {**second, "constraints": {"room": 5}}).status_code == 409
    assert api.get(path).json()["progress"]["evaluations"] == 1
    assert tell(api, path, second).json()["accepted"] == 1


def test_a_design_that_is_never_told_is_offered_again_after_its_lease(make_api, database_url):
    api = make_api(database_url=database_url)
    path = api.submit(GENERATIONAL)
    ask(api, path, 17)
    dropped, kept, late = ask(api, path, 50, lease_seconds=0.01)
    tell(api, path, simulate(kept))
    time.sleep(0.02)
    restarted = make_api(database_url=database_url)
    assert ask(restarted, path, 50) == [dropped, late]
    assert ask(restarted, path, 50) == []
    assert tell(api, path, simulate(late)).json()["accepted"] == 1


def test_a_retried_ask_gets_the_designs_of_its_lost_answer(api):
    path = api.submit(GENERATIONAL)
    lost, other, retried = (
        api.post(f"{path}/ask", json={"count": 5}, headers={"Idempotency-Key": key}).json()
        for key in "aba"
    )
    assert retried == lost != other
    assert len(ask(api, path, 50)) == 10


def test_mistakes_in_results_are_named_and_lose_nothing(api):
    path = api.submit(GENERATIONAL)
    good, other = map(simulate, ask(api, path, 2))
    misspelt = {**other, "objectives": {"cots": 1, "life": 1}}
    assert "'cost'" in mistakes(tell(api, path, good, misspelt))["results.1.objectives.cots"]
    assert "results.1.id" in mistakes(tell(api, path, good, {**other, "id": 19}))
    assert "MAX_DESIGNS" in mistakes(api.post(f"{path}/ask", json={"count": 10**6}))["count"]
    assert tell(api, path, good, other).json()["accepted"] == 2


def test_cancel_keeps_the_results_of_an_unfinished_generation(api):
    path = api.submit(GENERATIONAL)
    *results, owed = map(simulate, ask(api, path, 10))
    tell(api, path, *results)
    assert api.post(f"{path}/cancel").json()["status"] == "cancelled"
    assert api.get(f"{path}/metrics").json()["evaluations"] == 9
    assert api.get(f"{path}/front").json()["solutions"]
    assert ask(api, path, 1) == []
    assert tell(api, path, owed).status_code == 409


def test_earlier_results_are_on_the_front_from_the_start(api):
    variables = {"x": 0.25, "y": 0}
    earlier = {**simulate({"id": 0, "variables": variables}), "variables": variables}
    del earlier["id"]
    path = api.submit(
        {**EXTERNAL, "problem": {**EXTERNAL["problem"], "initial_results": [earlier]}}
    )
    front = api.get(f"{path}/front").json()
    assert (front["final"], [s["variables"] for s in front["solutions"]]) == (False, [variables])


def test_a_job_whose_every_design_failed_fails(api):
    path = api.submit({**GENERATIONAL, "stop": {"max_evaluations": 20}})
    failures = ({"id": design["id"], "failed": True} for design in ask(api, path, 20))
    assert tell(api, path, *failures).json()["status"] == "failed"
    assert "simulator" in api.get(path).json()["error"]


def test_only_an_external_job_is_asked(api):
    assert api.post(f"{api.submit(QUICK)}/ask").status_code == 409
