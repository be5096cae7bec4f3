"""A user's service may have packages called `app` and `worker` too."""

import subprocess
import sys

import pytest

from benchmarks.servers import environment

SERVICE = """
import importlib, pkgutil, sys

import app, cubefront, worker
from cubefront.client import Client

for module in pkgutil.walk_packages(cubefront.__path__, "cubefront."):
    importlib.import_module(module.name)
spec = {"problem": {"type": "mop2"}, "stop": {"max_evaluations": 200}, "seed": 1}
assert cubefront.optimize(spec).front == Client().optimize(spec).front
print(app.OWNER, worker.OWNER, *{"fastapi", "sqlalchemy", "celery"} & set(sys.modules))
"""


@pytest.mark.slow
def test_the_library_works_beside_them(server, tmp_path):
    for package in ("app", "worker"):
        (tmp_path / package).mkdir()
        (tmp_path / package / "__init__.py").write_text("OWNER = 'theirs'")
    (tmp_path / "service.py").write_text(SERVICE)
    command = [sys.executable, tmp_path / "service.py"]
    printed = subprocess.check_output(command, env=environment(url=server.url), text=True)
    assert printed == "theirs theirs\n"
