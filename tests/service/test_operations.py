"""Probes, metrics, logs, settings and the documentation of settings."""

import logging
import re
import socket
from pathlib import Path

import pytest

from app.logs import _TextFormatter
from app.server import serve
from app.settings import Settings, variable_name
from cubefront.errors import CubefrontError, InputError
from tests.support.jobs import QUICK


def test_metrics_count_jobs_and_requests_by_route(api):
    path = api.submit(QUICK)
    api.get(path)
    api.get("/anything")
    found = api.samples()
    assert found["cubefront_jobs", "job", "queued"] == 1
    assert found["cubefront_oldest_queued_seconds",] > 0
    assert found["cubefront_http_requests_total", "GET", "/v1/jobs/{job_id}", "200"] == 1
    assert found["cubefront_http_requests_total", "GET", "other", "404"] == 1


def test_a_database_outage_gives_503_and_passes(make_api, postgresql):
    url = postgresql.new_database()
    api, idle = make_api(database_url=url), make_api(database_url=url)
    path = api.submit(QUICK)
    postgresql.stop()
    try:
        for response in (api.get(path), api.post("/v1/jobs", json=QUICK), api.get("/readyz")):
            assert response.status_code == 503
            assert response.json()["detail"] == "The database is unavailable. Try again."
            assert response.headers["retry-after"]
        assert api.get("/healthz").status_code == 200
        assert api.samples()["cubefront_database_up",] == 0
    finally:
        postgresql.start()
    assert api.get(path).json()["status"] == idle.get(path).json()["status"] == "queued"


def test_the_docs_page_needs_no_other_host(api):
    page = api.get("/docs").text
    addresses = re.findall('(?:src|href)="(.*?)"', page)
    assert len(addresses) == 3
    assert all(a.startswith("/docs/") and api.get(a).status_code == 200 for a in addresses)


def test_users_text_forges_no_log_line():
    record = logging.makeLogRecord({"msg": "GET /a\n12:00:00 ERROR \x1b[2J", "job_id": "\r"})
    assert _TextFormatter().format(record).isprintable()


def test_a_request_id_is_echoed_only_if_it_is_plain(api):
    def echoed(id):
        return api.get("/healthz", headers={"X-Request-ID": id}).headers["x-request-id"] == id

    assert echoed("a1-b2")
    assert not echoed('a" b')


@pytest.mark.parametrize(
    ("name", "value"),
    [("lease_seconds", "soon"), ("database_url", "mysql://a:secret@b/c"), ("broker_url", "redis")],
)
def test_a_bad_setting_is_named_and_not_echoed(monkeypatch, name, value):
    monkeypatch.setenv(variable_name(name), value)
    with pytest.raises(InputError, match=variable_name(name)) as raised:
        Settings.load()
    assert "secret" not in str(raised.value)


def test_a_taken_port_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        settings = Settings(port=taken.getsockname()[1], data_dir=tmp_path)
        with pytest.raises(CubefrontError, match=r"Cannot listen.*--port"):
            serve(settings)


def test_the_deployment_page_lists_every_setting_with_its_default():
    page = (Path(__file__).parents[2] / "docs" / "deployment.md").read_text()
    listed = dict(re.findall(r"^\| `(CUBEFRONT_\w+)` \| (.*?) \|", page, re.MULTILINE))
    fields = {variable_name(n): f for n, f in Settings.model_fields.items()}
    assert listed.keys() == fields.keys()
    for name, field in fields.items():
        if type(field.default) in (int, float):
            assert float(listed[name].replace(",", "")) == field.default, name


def test_probes_answer_head(api):
    assert [api.head(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]


def test_the_port_that_kubernetes_injects_is_ignored(monkeypatch):
    monkeypatch.setenv("CUBEFRONT_PORT", "tcp://127.0.0.1:80")
    assert Settings.load().port == 8000
