"""The project as users get it: installed away from the checkout, from a wheel and from Git."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from urllib.parse import urljoin

import pytest

from benchmarks.servers import Server

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
PACKAGES = ("cubefront", "app", "worker")
OUTSIDE = {
    name: value
    for name, value in os.environ.items()
    if not name.startswith(("PYTHON", "CUBEFRONT_"))
}


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, env=OUTSIDE, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


class Installation:
    """A new environment that borrows this one's packages, but not its link to the checkout."""

    def __init__(self, folder):
        venv.create(folder, symlinks=True)
        self.folder, self.python, self.command = (
            folder,
            folder / "bin/python",
            folder / "bin/cubefront",
        )
        self.packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
        borrowed = [path for path in sys.path if path.endswith(("site-packages", "dist-packages"))]
        (self.packages / "borrowed.pth").write_text("\n".join(borrowed))

    def install(self, *requirements):
        offline = ["--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"]
        pip = [self.python, "-m", "pip", "install", "--ignore-installed", "--no-compile"]
        run(*pip, *offline, *requirements, cwd=self.folder)

    def server(self, **settings):
        server = Server(**settings)
        variables = {
            f"CUBEFRONT_{name.upper()}": str(value) for name, value in server.settings.items()
        }
        server.command, server._options["env"] = [str(self.command), "serve"], OUTSIDE | variables
        return server


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree, uncommitted changes included, as a repository of its own."""
    folder = tmp_path_factory.mktemp("repository")
    ignored = shutil.ignore_patterns(
        ".*_cache", ".git", ".venv", "__pycache__", "build", "cubefront-data"
    )
    shutil.copytree(ROOT, folder, ignore=ignored, dirs_exist_ok=True)
    git = [
        "git",
        "-c",
        "user.name=Test",
        "-c",
        "user.email=test@example.com",
        "-c",
        "commit.gpgsign=false",
    ]
    for step in (["init"], ["add", "."], ["commit", "--no-verify", "-m", "Everything"]):
        run(*git, *step, cwd=folder)
    return folder


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, repository, tmp_path_factory):
    installation = Installation(tmp_path_factory.mktemp(request.param))
    if request.param == "git":
        installation.install(f"git+{repository.as_uri()}")
    else:
        dist = installation.folder / "dist"
        run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", dist, cwd=repository)
        installation.install(*dist.glob("*.whl"))
    return installation


def test_every_file_is_installed_and_nothing_else(installed, repository):
    tracked = run("git", "ls-files", *PACKAGES, "alembic", cwd=repository).splitlines()
    expected = [re.sub("^alembic/", "app/migrations/", path) for path in tracked]
    assert [path for path in expected if not (installed.packages / path).is_file()] == []
    top = {path.name for path in installed.packages.iterdir() if not path.suffix}
    assert top == set(PACKAGES)
    where = run(installed.python, "-c", "import app; print(app.__file__)", cwd=installed.folder)
    assert Path(where).is_relative_to(installed.folder)


def test_serve_migrates_and_serves_the_dashboard(installed):
    """With no workers, so that nothing is compiled."""
    server = installed.server(workers=0)
    server.is_ready = lambda: server.answers("/healthz")
    with server:
        page = server.http.get("/").raise_for_status().text
        assets = re.findall(r'<(?:script|link)\b[^>]*\b(?:src|href)="(?!data:)([^"]+)"', page)
        assert assets
        assert [path for path in assets if not server.answers(urljoin("/", path))] == []
        job = server.http.post("/v1/jobs", json={"problem": {"type": "rockfill-dam"}})
        assert job.json()["status"] == "queued"


def test_serve_compiles_and_runs_the_dam_job(installed, repository):
    installed.install(repository / "examples/cantilever")
    with installed.server(workers=1) as server:
        assert "Compiling" in server.log
        for example in ("dam-sardasht.json", "cantilever/job.json"):
            command = [installed.command, "run", repository / "examples" / example, "--json"]
            job = json.loads(run(*command, "--url", server.url, cwd=server.folder))
            assert (job["status"], job["front"]["feasible"]) == ("succeeded", True)
            assert server.answers(f"/v1/jobs/{job['id']}/report")
