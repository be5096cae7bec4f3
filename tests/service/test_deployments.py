"""Databases, brokers and machines as operators really have them."""

import resource
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from urllib.parse import quote

import pytest
import sqlalchemy as sa

from app.queue.broker import Publisher
from app.settings import Settings, variable_name
from app.storage.readiness import await_database
from benchmarks.servers import (
    NotInstalledError,
    PgBouncer,
    Redis,
    Server,
    environment,
    free_port,
    wait_for,
)
from cubefront.errors import InputError
from tests.support import missing
from tests.support.jobs import QUICK, library_front


@pytest.fixture
def start():
    """Starts a program of `benchmarks.servers` for this test."""

    def start(kind, *arguments):
        try:
            return stack.enter_context(kind(*arguments))
        except NotInstalledError as error:
            missing(str(error))

    with ExitStack() as stack:
        yield start


def runs_a_job(api):
    path = api.submit({**QUICK, "name": "坝 é"})
    api.drain()
    assert api.get("/v1/jobs?name=坝 é").json()["items"][0]["status"] == "succeeded"
    return api.get(f"{path}/front").json() == library_front(QUICK)


@pytest.mark.slow
def test_behind_pgbouncer_in_transaction_mode(postgresql, start, make_api):
    bouncer = start(PgBouncer, postgresql)
    url = postgresql.new_whole_database().replace(f":{postgresql.port}/", f":{bouncer.port}/")
    api = make_api(database_url=url)
    assert runs_a_job(api)
    with ThreadPoolExecutor(6) as pool:
        answers = pool.map(lambda _: api.get(api.submit(QUICK)).status_code, range(50))
    assert set(answers) == {200}
    show = sa.text("SHOW idle_in_transaction_session_timeout")
    for _ in range(3):
        with api.database.writing() as connection:
            assert connection.scalar(show) == "30s"
        with api.database.reading() as connection:
            assert connection.scalar(show) == "0"


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_a_database_in_any_encoding_serves(postgresql, make_api, encoding):
    assert runs_a_job(make_api(database_url=postgresql.new_whole_database(encoding)))


def test_of_several_hosts_the_one_that_answers_is_used(postgresql, make_api):
    url = postgresql.new_database().replace("@", f":secret@127.0.0.1:{free_port()},")
    api = make_api(database_url=url)
    assert runs_a_job(api)
    assert api.database.location == "127.0.0.1,127.0.0.1/postgres"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("broker_url", "redis://:hid/den@localhost:1/0"),
        ("broker_url", "redis://:12/hidden@localhost:1/0"),
        ("broker_url", "redis://:hid#den@localhost:1"),
        ("broker_url", "redis://:1?hid=den@localhost:1"),
        ("broker_url", "redis://:hid;den@localhost:1"),
        ("broker_url", "redis://:hidden@localhost:99999"),
        ("broker_url", "redis://:hidden@localhost:1/first"),
        ("broker_url", "rediss://:hidden@localhost:1?ssl_cert_reqs=yes"),
        ("database_url", "postgresql://a:b@hidden@localhost:1/c"),
        ("database_url", "postgresql://a:b@hid/den@localhost:1/c"),
        ("database_url", "postgresql://a:hidden@localhost:port/c"),
        ("database_url", "postgresql://a:hidden/c"),
        ("webhook_hosts", "http://localhost/hidden"),
        ("webhook_hosts", "*"),
        ("cors_origins", "https://localhost/hidden"),
        ("root_path", "/a b/hidden"),
    ],
)
def test_a_bad_address_is_refused_at_the_start_and_not_repeated(monkeypatch, name, value):
    monkeypatch.setenv(variable_name(name), value)
    with pytest.raises(InputError, match=f"^{variable_name(name)}: ") as raised:
        Settings.load()
    assert "hid" not in str(raised.value)


@pytest.mark.parametrize(
    "url",
    [
        "postgresql+psycopg://user@tenant:a/b#c@[::1]:1/db?sslmode=require",
        "postgresql+psycopg:///db?host=/run/folder&user=a@b",
        "postgresql+psycopg://user@/db?host=localhost:1&host=localhost:2",
        "sqlite:////folder/file.db",
        "redis://user:a%2Fb@c@localhost:1/2",
        "redis://localhost:1;redis://localhost:2/",
        "redis+socket:///folder/redis.sock?virtual_host=1",
    ],
)
def test_a_good_address_stays_as_it_is(url):
    name = "broker_url" if url.startswith("redis") else "database_url"
    assert getattr(Settings.load(**{name: url}), name) == url


def test_redis_over_tls_is_verified(start, tmp_path, caplog):
    if not shutil.which("openssl"):
        missing("openssl is not installed.")
    key, certificate, port = tmp_path / "key", tmp_path / "certificate", free_port()
    make = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*make.split(), *names], check=True, capture_output=True)
    tls = ["--tls-port", port, "--tls-cert-file", certificate, "--tls-key-file", key]
    start(Redis, *tls, "--tls-auth-clients", "no", "--requirepass", "hid/den")

    def answers(host, query=""):
        url = f"rediss://:{quote('hid/den', safe='')}@{host}:{port}/0?{query}"
        publisher = Publisher(Settings.load(broker_url=url))
        return [publisher.why_unready(), publisher.why_unready()] == [None, None]

    assert not answers("127.0.0.1")
    (said,) = caplog.messages
    assert "certificate verify failed" in said
    assert not answers("localhost", f"ssl_ca_certs={certificate}")
    assert answers("127.0.0.1", f"ssl_ca_certs={certificate}")
    assert answers("127.0.0.1", "ssl_cert_reqs=CERT_NONE")
    assert "hid" not in caplog.text


def test_a_worker_makes_no_database_of_its_own(operator, tmp_path, monkeypatch):
    monkeypatch.setenv("CUBEFRONT_BROKER_URL", f"redis://127.0.0.1:{free_port()}")
    monkeypatch.setattr("app.storage.readiness._SECONDS_FOR_A_NEW_FILE", 0)
    monkeypatch.setattr("app.logs.configure_logging", lambda _: None)
    monkeypatch.setattr("os.execve", lambda *_: pytest.fail("It went on to start."))
    assert "CUBEFRONT_DATABASE_URL" in operator("worker", code=1).err
    assert not (tmp_path / "data").exists()


def test_a_worker_waits_for_the_server_to_migrate(postgresql, make_api, caplog):
    url = postgresql.new_database()
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(await_database, Settings.load(database_url=url))
        try:
            wait_for(lambda: "Waiting for the database" in caplog.text)
            assert not waiting.done()
        finally:
            make_api(database_url=url)
    assert waiting.exception() is None


def health(http):
    """The statuses of a write and of `/readyz`, and whether the database counts as up."""
    write, ready = http.post("/v1/jobs", json=QUICK), http.get("/readyz")
    up = "cubefront_database_up 1.0" in http.get("/metrics").text
    return write.status_code, ready.status_code, up


def test_a_read_only_database_shows_and_its_connections_are_replaced(postgresql, make_api):
    url = postgresql.new_whole_database()
    api, alter = make_api(database_url=url), f"ALTER DATABASE {url.rpartition('/')[2]}"
    path = api.submit(QUICK)
    postgresql.execute(f"{alter} SET default_transaction_read_only = on")
    api.database.close()
    assert api.get("/readyz").status_code == 503
    assert health(api) == (503, 503, False)
    assert api.get(path).status_code == 200
    with ExitStack() as held:  # The pool fills with connections that stay read-only.
        for _ in range(8):
            held.enter_context(api.database.reading())
    postgresql.execute(f"{alter} RESET default_transaction_read_only")
    api.get("/readyz")
    assert {health(api) for _ in range(8)} == {(202, 200, True)}


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="Only Linux has prlimit.")
def test_a_database_that_cannot_grow_shows_until_it_can():
    with Server(workers=0, log_level="error") as server:
        limit, size = resource.RLIMIT_FSIZE, (server.folder / "data/cubefront.db").stat().st_size
        before = resource.getrlimit(limit)
        resource.prlimit(server.process.pid, limit, (size, before[1]))
        wait_for(lambda: server.http.post("/v1/jobs", json=QUICK).status_code == 503, pause=0)
        assert health(server.http) == (503, 503, False)
        assert server.answers("/v1/jobs")
        resource.prlimit(server.process.pid, limit, before)
        assert health(server.http) == (202, 200, True)


KERNEL = """
import os, tempfile
from cubefront.core.jit import kernel
from cubefront.engine.warmup import announcing_compiles

def refuse(*_, **__):
    raise OSError(30, "Read-only file system")

@kernel
def double(x: float) -> float:
    return 2 * x

def run():
    vars(double).pop("dispatcher", None)
    with announcing_compiles(lambda _: print("compiled", end=" ")):
        print(double(1.0))

run()
tempfile.TemporaryFile = os.makedirs = os.replace = refuse
run()
import numba
numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = "absent"
run()
"""


def test_kernels_load_from_a_read_only_cache_and_run_with_none(tmp_path):
    """Permissions would not stop root, so the calls that write are made to fail."""
    (script := tmp_path / "script.py").write_text(KERNEL)
    variables = environment() | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    printed = subprocess.check_output([sys.executable, script], env=variables, text=True)
    assert printed.splitlines() == ["compiled 2.0", "2.0", "compiled 2.0"]
