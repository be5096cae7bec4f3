import json
import re

import pytest
from typer.testing import CliRunner

from app.server import serve
from app.settings import Settings
from cubefront.cli import cli
from cubefront.errors import CubefrontError
from tests.support.jobs import EXTERNAL, QUICK

ELSEWHERE = "192.0.2.7"  # Only a label on in-process requests; nothing is sent there.


@pytest.fixture
def keys(tmp_path):
    def run(*arguments):
        command = ["keys", *arguments, "--data-dir", str(tmp_path / "data")]
        return CliRunner().invoke(cli, command, catch_exceptions=False).stdout

    return run


def operations(api, prefix):
    paths = api.get("/openapi.json").json()["paths"]
    return [(method, path) for path in paths if path.startswith(prefix) for method in paths[path]]


def test_once_a_key_exists_every_route_needs_one(api, keys):
    assert api.get("/v1/jobs").status_code == 200
    (key,) = keys("create", "ada").splitlines()
    for method, path in operations(api, "/v1/"):
        response = api.request(method, re.sub("{.*?}", "0" * 32, path))
        assert (response.status_code, response.headers["www-authenticate"]) == (401, "Bearer")
    assert api.get("/v1/jobs", headers={"Authorization": f"Bearer {key}x"}).status_code == 401
    assert api.get("/v1/jobs", headers={"Authorization": f"bearer {key}"}).status_code == 200
    assert api.get("/readyz").status_code == 200


def test_a_key_is_stored_hashed_and_never_listed(keys, tmp_path):
    key = keys("create", "ada").strip()
    assert all(key.encode() not in file.read_bytes() for file in (tmp_path / "data").iterdir())
    assert key not in keys("list")
    (listed,) = json.loads(keys("list", "--json"))
    assert listed.keys() == {"id", "name", "created_at", "revoked_at", "owner"}


def test_revoking_the_last_key_does_not_open_the_service(api, keys):
    headers = api.new_key("ada")
    keys("revoke", "ada")
    assert "revoked" in keys("list")
    assert api.get("/v1/jobs", headers=headers).status_code == 401
    assert api.get("/v1/jobs").status_code == 401


def test_key_mistakes_are_explained(keys):
    keys("create", "ada")
    with pytest.raises(CubefrontError, match="already named"):
        keys("create", "ada")
    with pytest.raises(CubefrontError, match="Did you mean 'ada'"):
        keys("revoke", "adam")


def test_a_key_sees_only_its_own_jobs(api):
    ada, bob = api.new_key("ada"), api.new_key("bob")
    path = api.submit(EXTERNAL, headers=ada)
    bodies = {"/v1/jobs/{job_id}/tell": {"results": [{"id": 0, "failed": True}]}}
    bodies["/v1/jobs/{job_id}/renew"] = {"ids": [0]}
    for method, template in operations(api, "/v1/jobs/"):
        target = template.replace("/v1/jobs/{job_id}", path)
        response = api.request(method, target, headers=bob, json=bodies.get(template))
        assert response.status_code == 404, (method, template)
    assert api.get("/v1/jobs", headers=bob).json()["items"] == []
    assert api.get(path, headers=ada).json()["status"] == "running"


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "127.0.0.1:8000"}, 202),
        ({"Host": "[::1]:8000"}, 202),
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000"}, 202),
        ({"Host": "site.example"}, 403),
        ({"Host": "localhost.site.example"}, 403),
        ({"Host": "[broken"}, 403),
        ({"Origin": "http://site.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "localhost:8000", "Origin": "http://localhost:3000"}, 403),
    ],
    ids=str,
)
def test_without_keys_host_and_origin_are_checked(api, headers, status):
    assert api.post("/v1/jobs", json=QUICK, headers=headers).status_code == status


def test_other_machines_need_a_key_or_the_flag(make_api):
    host = {"Host": "lab.example"}
    assert make_api(ELSEWHERE).get("/v1/jobs").status_code == 403
    assert make_api(ELSEWHERE).get("/metrics").status_code == 403
    assert make_api(allowed_hosts="Lab.example, b").get("/v1/jobs", headers=host).status_code == 200

    opened = make_api(ELSEWHERE, allow_anonymous=True)
    assert opened.get("/v1/jobs", headers=host).status_code == 200
    cross_origin = host | {"Origin": "http://site.example"}
    assert opened.post("/v1/jobs", json=QUICK, headers=cross_origin).status_code == 403

    keyed = make_api(ELSEWHERE)
    assert keyed.get("/v1/jobs", headers=host | keyed.new_key("ada")).status_code == 200
    assert opened.get("/v1/jobs", headers=host).status_code == 401


def test_binding_wider_without_a_key_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("app.server._listen", lambda *_: pytest.fail("It went on to listen."))
    with pytest.raises(CubefrontError, match=r"keys create.*--allow-anonymous"):
        serve(Settings(host="0.0.0.0", data_dir=tmp_path))
