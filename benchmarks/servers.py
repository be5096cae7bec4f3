"""Real servers and workers, and a private PostgreSQL, PgBouncer and Redis, all on loopback.

Each is a context manager that starts its process and ends it. Tests use them too.
"""

import getpass
import itertools
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Self, TypeVar

import httpx
import psycopg
import redis

Found = TypeVar("Found")

CUBEFRONT = [sys.executable, "-P", "-m", "cubefront.cli"]
FIRST_START_SECONDS = 240
_ROOT = Path(__file__).parents[1]


class NotInstalledError(Exception):
    """A program that this machine lacks."""


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_for(find: Callable[[], Found | None], seconds: float = 30, pause: float = 0.05) -> Found:
    """Call `find` until it gives something true, and give that."""
    deadline = time.monotonic() + seconds
    while not (found := find()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"{find.__qualname__} was still false after {seconds} s.")
        time.sleep(pause)
    return found


def environment(**settings: object) -> dict[str, str]:
    """This environment with no settings but these: `lease_seconds=2` sets its variable."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("CUBEFRONT_")}
    path = os.pathsep.join(filter(None, [str(_ROOT), os.environ.get("PYTHONPATH")]))
    given = {f"CUBEFRONT_{name.upper()}": str(value) for name, value in settings.items()}
    return {**kept, "PYTHONPATH": path, **given}


def living_processes() -> dict[int, int]:
    """Each process's parent."""
    table = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid=,stat="], text=True)
    rows = map(str.split, table.splitlines())
    return {int(pid): int(parent) for pid, parent, state in rows if not state.startswith("Z")}


class Process:
    """A program that logs to a file. After `stop` or `kill` it may be started again."""

    stop_signal = signal.SIGTERM

    def __init__(self, command: Sequence[object], **options: Any) -> None:
        self.command = [str(part) for part in command]
        self.folder = Path(tempfile.mkdtemp(prefix="cubefront-"))
        self._options = {"cwd": self.folder, **options}
        self._log = self.folder / "log"
        self._log.touch()

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        if hasattr(self, "process"):
            self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)

    @property
    def log(self) -> str:
        return self._log.read_text(errors="replace")

    def start(self, wait: bool = True) -> None:
        self._earlier_log = len(self.log)
        with self._log.open("a") as log:
            self.process = subprocess.Popen(
                self.command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **self._options
            )
        if wait:
            self.wait_until(self.is_ready)

    def wait_until(self, condition: Callable[[], bool]) -> None:
        wait_for(lambda: self.process.poll() is not None or condition(), FIRST_START_SECONDS)
        if self.process.poll() is not None:
            raise RuntimeError(f"{' '.join(self.command)} ended:\n{self.log[-3000:]}")

    def is_ready(self) -> bool:
        raise NotImplementedError

    def stop(self) -> None:
        self.process.send_signal(self.stop_signal)
        try:
            self.process.wait(20)
        except subprocess.TimeoutExpired:
            self.kill()

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def children(self) -> list[int]:
        return [pid for pid, parent in living_processes().items() if parent == self.process.pid]


class Server(Process):
    """`cubefront serve` with its own data folder, ready to run jobs. Keywords are settings."""

    def __init__(self, **settings: object) -> None:
        super().__init__([*CUBEFRONT, "serve"])
        defaults = {"port": free_port(), "data_dir": self.folder / "data", "workers": 2}
        self.settings = {**defaults, **settings}
        self._options["env"] = environment(**self.settings)
        self.port = self.settings["port"]
        self.url = f"http://127.0.0.1:{self.port}"
        self.http = httpx.Client(base_url=self.url, timeout=120, trust_env=False)

    def __exit__(self, *_: object) -> None:
        self.http.close()
        super().__exit__()

    def answers(self, path: str) -> bool:
        try:
            return self.http.get(path).is_success
        except httpx.TransportError:
            return False

    def is_ready(self) -> bool:
        return self.answers("/readyz")

    def cli(self, *arguments: str) -> str:
        """Run a `cubefront` command with this server's settings, and give its output."""
        command = [*CUBEFRONT, *arguments]
        return subprocess.check_output(command, text=True, **self._options).strip()

    def run_job(self, spec: dict[str, Any]) -> dict[str, Any]:
        """Post a job, and give it once it has ended."""
        id = self.http.post("/v1/jobs", json=spec).raise_for_status().json()["id"]
        return self.http.get(f"/v1/jobs/{id}?wait=100").raise_for_status().json()


class CeleryWorker(Process):
    """`cubefront worker` with the settings of a server that has a broker."""

    def __init__(self, server: Server, concurrency: int = 1) -> None:
        command = [*CUBEFRONT, "worker", "--concurrency", concurrency]
        super().__init__(command, env=environment(**server.settings))

    def is_ready(self) -> bool:
        return "Ready to run" in self.log[self._earlier_log :]


class Redis(Process):
    """A Redis that keeps nothing on disk, so that a restart loses all its data."""

    def __init__(self, *more: object) -> None:
        """`more` are further options, which win over these."""
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        options = ["--bind", "127.0.0.1", "--port", self.port, "--save", "", "--appendonly", "no"]
        super().__init__([_program("redis-server"), *options, *more])

    def is_ready(self) -> bool:
        return "Ready to accept connections" in self.log[self._earlier_log :]

    def client(self) -> redis.Redis:
        return redis.Redis.from_url(self.url)


class PostgreSQL(Process):
    """A new cluster. `stop` shuts it down at once, so that it must recover at its next start."""

    stop_signal = signal.SIGQUIT

    def __init__(self, fsync: bool = False) -> None:
        """Only a power cut needs `fsync`, but a fair timing does too."""
        self.port = free_port()
        self._address = f"postgresql://cubefront@127.0.0.1:{self.port}"
        self._numbers = itertools.count()
        initdb = _program("initdb", "usr/lib/postgresql/*/bin", "usr/pgsql-*/bin")
        user = _unprivileged_user()
        options = ["-D", "data", "-h", "127.0.0.1", "-p", self.port, "-k", "", f"--fsync={fsync}"]
        super().__init__([initdb.resolve().with_name("postgres"), *options], user=user)
        if user:
            shutil.chown(self.folder, user)
        setup = [initdb, "-D", "data", "-U", "cubefront", "-A", "trust", "-E", "UTF8", "--no-sync"]
        subprocess.run([*setup, "--no-locale"], check=True, capture_output=True, **self._options)

    def is_ready(self) -> bool:
        return "ready to accept connections" in self.log[self._earlier_log :]

    def new_database(self) -> str:
        """The URL of a new, empty schema, which is far quicker to make than a database."""
        name = f"cubefront_{next(self._numbers)}"
        self.execute(f"CREATE SCHEMA {name}")
        return f"{self._address}/postgres?options=-csearch_path%3D{name}"

    def new_whole_database(self, encoding: str = "UTF8") -> str:
        name = f"cubefront_{next(self._numbers)}"
        self.execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING {encoding}")
        return f"{self._address}/{name}"

    def execute(self, statement: str) -> None:
        with psycopg.connect(f"{self._address}/postgres", autocommit=True) as connection:
            connection.execute(statement)


class PgBouncer(Process):
    """Pools a PostgreSQL's connections by transaction, handing out a different one each time."""

    def __init__(self, postgresql: PostgreSQL) -> None:
        self.port = free_port()
        super().__init__([_program("pgbouncer", "usr/sbin"), "ini"], user=_unprivileged_user())
        self.folder.chmod(0o755)
        lines = [
            "[databases]",
            f"* = host=127.0.0.1 port={postgresql.port} user=cubefront",
            "[pgbouncer]",
            "listen_addr = 127.0.0.1",
            f"listen_port = {self.port}",
            "unix_socket_dir =",
            "auth_type = any",
            "pool_mode = transaction",
            "default_pool_size = 3",
            "server_round_robin = 1",
        ]
        (self.folder / "ini").write_text("\n".join(lines))

    def is_ready(self) -> bool:
        return "process up" in self.log[self._earlier_log :]


def _unprivileged_user() -> str | None:
    """For the programs that refuse to run as root."""
    return "postgres" if getpass.getuser() == "root" else None


def _program(name: str, *folders: str) -> Path:
    elsewhere = (str(folder) for pattern in folders for folder in sorted(Path("/").glob(pattern)))
    if found := shutil.which(name, path=os.pathsep.join([*os.get_exec_path(), *elsewhere])):
        return Path(found)
    raise NotInstalledError(f"{name} is not installed.")
