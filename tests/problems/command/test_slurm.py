"""The manual's recipes for Slurm, against stand-ins that start tasks and pass signals on."""

import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
import yaml

import cubefront
from benchmarks.servers import CUBEFRONT, environment, wait_for
from cubefront.client import Client
from tests.support.problems import real

PAGE = (Path(__file__).parents[3] / "docs/parallel.md").read_text()
TASK, SUBMISSION, SRUN = re.findall(r"```\w+\n(.*?)```", PAGE.partition("## Slurm")[2], re.S)

# It returns at once. Of the array, two tasks run, each as a session of its own.
SBATCH = r"""
import os, re, subprocess, sys
options = dict(re.findall(r"^#SBATCH --(\S+)=(\S+)", open(sys.argv[1]).read(), re.M))
assert options["array"] and options["signal"].startswith("B:TERM")
os.environ["SLURM_CPUS_PER_TASK"] = options["cpus-per-task"]
for task in (1, 2):
    log = open(f"slurm-{task}.out", "w")
    own = subprocess.Popen(["bash", *sys.argv[1:]], stdout=log, stderr=log, start_new_session=True)
    print(own.pid, file=open("tasks", "a"))
"""
# Its task is no child of its own, as on another node. Giving up the allocation takes a moment.
SRUN_STAND_IN = """#!/bin/sh
while [ "${1#--}" != "$1" ]; do shift; done
( setsid sh -c 'echo $$ > pid; "$@"; echo $? > code' sh "$@" & )
trap 'sleep 0.3; kill -9 -$(cat pid); echo > cancelled; exit 143' TERM
until [ -s code ]; do sleep 0.02; done
exit "$(cat code)"
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    def write(name, text):
        (path := tmp_path / "bin" / name).write_text(text)
        path.chmod(0o755)

    (tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)
    return write


def lines(name):
    return Path(name).read_text().splitlines() if Path(name).exists() else []


@pytest.mark.slow
def test_an_array_shares_a_job_and_a_task_that_is_cut_off_fails_no_design(install, program, server):
    install("sbatch", f"#!{sys.executable}\n{SBATCH}")
    install("cubefront", f'#!/bin/sh\nexec {" ".join(CUBEFRONT)} "$@"\n')
    problem = program(variables=[real("x"), real("y", 0, 0.8)])
    job = {"algorithm": {"type": "nsga2", "population_size": 20}, "stop": {"max_evaluations": 20}}
    Path("job.yaml").write_text(json.dumps({"problem": problem, **job}))
    Path("tasks.sh").write_text(TASK)
    Path("hold").touch()
    variables = environment() | {"CUBEFRONT_URL": server.url, "PATH": os.environ["PATH"]}
    user = subprocess.Popen(["bash", "-ec", SUBMISSION], env=variables, stdout=subprocess.DEVNULL)
    try:
        wait_for(lambda: len(lines("tasks")) == 2, 240)
        tasks = [psutil.Process(int(pid)) for pid in lines("tasks")]
        wait_for(lambda: len(lines("calls")) >= 12 and len(tasks[0].children()) == 4, 240)
        # At its time limit, Slurm signals every process of a task.
        for process in (tasks[0], *tasks[0].children()):
            process.send_signal(signal.SIGTERM)
        wait_for(lambda: "the same command goes on" in Path("slurm-1.out").read_text(), 60)
    finally:
        Path("hold").unlink()
    assert user.wait(120) == 0
    id = re.search(r"--job (\w+)", Path("slurm-2.out").read_text())[1]
    with Client(server.url) as client:
        assert [solution.error for solution in client.jobs.evaluations(id)] == [None] * 20
    assert 20 < len(lines("calls")) <= 24
    assert len(lines("front.csv")) > 1


@pytest.mark.parametrize("wrapper", [[], ["sh", "-c", '"$@"; exit $?', "wrapper"]])
def test_srun_gives_the_results_and_has_the_time_to_cancel(install, wrapper):
    install("srun", SRUN_STAND_IN)
    install("solver", '#!/bin/sh\nsleep "$(cat "$1")"; echo COST 7\n')
    problem = {
        "type": "command",
        "run": [*wrapper, *yaml.safe_load(SRUN)["run"]],
        "variables": [real("seconds", 0, 30)],
        "templates": {"input.dat": {"text": "{{seconds}}"}},
        "outputs": {"cost": {"pattern": "COST"}},
        "objectives": [{"name": "cost"}],
    }
    start = {"designs": [{"seconds": 0}, {"seconds": 30}]}
    job = {"problem": problem, "start": start, "stop": {"max_evaluations": 2}}
    quick, slow = cubefront.optimize(job, timeout=1.5).evaluations
    assert quick.objectives == {"cost": 7}
    assert (Path(slow.error.rpartition("its folder is ")[2]) / "cancelled").exists()
