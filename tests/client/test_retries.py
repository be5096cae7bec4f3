"""What the client does when the network or the server lets it down."""

import pickle
from email.utils import formatdate
from types import SimpleNamespace

import httpx
import pytest

from cubefront import CubefrontError, InputError
from cubefront.client import ApiError, Client, UnreachableError, connection
from tests.support.jobs import ENDLESS, EXTERNAL, QUICK, simulate

EMPTY_PAGE = httpx.Response(200, json={"items": []})


@pytest.fixture
def pauses(monkeypatch):
    """The client's pauses, on a clock that moves only by them."""
    taken = []
    clock = SimpleNamespace(sleep=taken.append, monotonic=lambda: sum(taken), time=lambda: 1e9)
    monkeypatch.setattr(connection, "time", clock)
    return taken


def scripted(*answers, **options):
    """A client whose server gives these answers in turn, and then the last for ever."""
    requests = []

    def answer(request):
        requests.append(request)
        given = answers[min(len(requests), len(answers)) - 1]
        if isinstance(given, Exception):
            raise given
        return given

    return Client(http=httpx.Client(transport=httpx.MockTransport(answer)), **options), requests


def refusal(status, **headers):
    body = {"title": "No", "status": status, "detail": "Not now.", "request_id": "r1"}
    return httpx.Response(status, json=body, headers=headers)


class LosesFirstAnswers(httpx.HTTPTransport):
    """Every write reaches the server, and its answer is lost the first time."""

    lose = True

    def handle_request(self, request):
        response = super().handle_request(request)
        if request.method != "GET":
            self.lose = not self.lose
            if not self.lose:
                response.close()
                raise httpx.ReadError("The connection was reset")
        return response


def test_a_lost_answer_neither_repeats_nor_loses_anything(server, client, pauses):
    with httpx.Client(transport=LosesFirstAnswers()) as http:
        unlucky = Client(server.url, http=http)
        job = unlucky.jobs.submit(EXTERNAL, name="unlucky", algorithm={"type": "nsga2"})
        designs = unlucky.jobs.ask(job, 5).designs
        receipt = unlucky.jobs.tell(job, [simulate(design.model_dump()) for design in designs])
        assert [design.id for design in designs] == [0, 1, 2, 3, 4]
        assert (receipt.repeated, receipt.progress.evaluations) == (5, 5)
        assert [j.id for j in client.jobs.list() if j.spec["name"] == "unlucky"] == [job.id]
        unlucky.jobs.delete(job)
    assert len(pauses) == 4
    with pytest.raises(ApiError, match="There is no job"):
        client.jobs.delete(job)


def test_a_key_of_ones_own_holds_across_calls(client):
    first = client.jobs.submit(QUICK, idempotency_key="order 17")
    assert client.jobs.submit(QUICK, idempotency_key="order 17").id == first.id
    assert client.jobs.submit(QUICK).id != first.id
    with pytest.raises(InputError):
        client.jobs.submit(QUICK, seed=2, idempotency_key="order 17")


@pytest.mark.parametrize("retry_after", ["7", formatdate(1e9 + 7, usegmt=True)])
def test_retry_after_is_obeyed(pauses, retry_after):
    client, _ = scripted(refusal(429, **{"Retry-After": retry_after}), EMPTY_PAGE)
    assert client.problems() == []
    assert 7 <= sum(pauses) <= 7.1


def test_a_wait_longer_than_the_retry_time_is_not_begun(pauses):
    client, requests = scripted(refusal(503, **{"Retry-After": "3600"}))
    with pytest.raises(ApiError, match=r"Not now\. \(request r1\)"):
        client.problems()
    assert (len(requests), pauses) == (1, [])


def test_pauses_grow_until_the_retry_time_is_spent(pauses):
    client, _ = scripted(httpx.ConnectError("Refused"), url="http://me:secret@127.0.0.1:1")
    with pytest.raises(UnreachableError, match=r"No answer from http://127.0.0.1:1: Refused"):
        client.problems()
    assert 55 <= sum(pauses) <= 60
    assert pauses[:6] == sorted(pauses[:6])
    assert len(pauses) < 30


def test_a_timeout_also_bounds_the_retries(pauses, monkeypatch):
    monkeypatch.setattr("cubefront.client.collections.time", connection.time)
    with pytest.raises(UnreachableError):
        scripted(httpx.ConnectError("Refused"))[0].jobs.wait("a1", timeout=3)
    assert 0 < sum(pauses) <= 3


@pytest.mark.parametrize("status", [400, 401, 404, 409, 413, 500])
def test_a_final_refusal_is_not_repeated(pauses, status):
    client, requests = scripted(refusal(status))
    with pytest.raises(ApiError) as caught:
        client.jobs.submit(QUICK)
    assert (caught.value.status, len(requests)) == (status, 1)


def test_a_proxys_error_page_is_outlasted(pauses):
    page = httpx.Response(502, text="<h1>Bad Gateway</h1>", headers={"Retry-After": "soon"})
    assert scripted(page, page, EMPTY_PAGE)[0].problems() == []


@pytest.mark.parametrize(
    ("answer", "advice"),
    [
        (httpx.Response(200, text="<html>"), "not Cubefront's answer"),
        (httpx.Response(404, json={"detail": "Not Found"}), "not Cubefront's answer"),
        (httpx.Response(301, headers={"Location": "https://localhost/"}), "https://localhost/"),
    ],
)
def test_another_program_at_the_address_is_named_as_such(answer, advice):
    with pytest.raises(ApiError, match=advice):
        scripted(answer)[0].problems()


def test_a_broken_stream_of_events_is_reopened(monkeypatch):
    def stream(status):
        yield b': ping\n\ndata: {"id": "a1", "status": "%b", "progress": {}}\n\n' % status
        raise httpx.ReadError("The connection was reset")

    monkeypatch.setattr("cubefront.client.jobs._RECONNECT_SECONDS", 0)
    answers = [httpx.Response(200, content=stream(s)) for s in (b"running", b"succeeded")]
    events = scripted(*answers)[0].jobs.events("a1")
    assert [event.status for event in events] == ["running", "succeeded"]


def test_the_address_and_the_key_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("CUBEFRONT_URL", "http://localhost:9/optimizer/v1/")
    monkeypatch.setenv("CUBEFRONT_API_KEY", "k3y\r\n")
    client, requests = scripted(EMPTY_PAGE)
    client.algorithms()
    assert requests[0].url == "http://localhost:9/optimizer/v1/algorithms"
    assert requests[0].headers["authorization"] == "Bearer k3y"


def test_a_proxy_is_not_used_for_this_machine(server, monkeypatch):
    monkeypatch.setenv("HTTP_PROXY", f"{server.url}/not-a-proxy")
    with Client(server.url, retry_seconds=0) as client:
        assert client.algorithms()


@pytest.mark.parametrize(
    ("call", "field"),
    [
        (lambda client: Client("localhost:8000"), "url"),
        (lambda client: Client("http://localhost:port"), "url"),
        (lambda client: Client(key="ключ"), "key"),
        (lambda client: client.jobs.submit(ENDLESS, idempotency_key=""), "idempotency_key"),
        (lambda client: client.jobs.delete(""), "id"),
        (lambda client: client.jobs.get("../fits"), "id"),
        (lambda client: client.jobs.submit('{"problem": {}}'), ""),
        (lambda client: client.jobs.submit(problem={"type": "python", "function": print}), ""),
        (lambda client: client.jobs.submit(problem={"values": {1, 2}}), ""),
    ],
)
def test_what_cannot_be_sent_is_refused_here(call, field):
    client, requests = scripted(EMPTY_PAGE)
    with pytest.raises(InputError) as caught:
        call(client)
    assert (caught.value.errors[0].field, requests) == (field, [])


def test_errors_cross_a_process_boundary(client):
    """As they do in a caller's own pool of processes."""
    failing = {"type": "formula", "variables": [{"name": "x", "lower": -2, "upper": -1}]}
    failing["objectives"] = [{"name": "f", "formula": "sqrt(x)"}]
    for call in (client.optimize, lambda: client.optimize(QUICK, problem=failing)):
        with pytest.raises(CubefrontError) as caught:
            call()
        copy = pickle.loads(pickle.dumps(caught.value))
        assert (type(copy), str(copy)) == (caught.type, str(caught.value))
