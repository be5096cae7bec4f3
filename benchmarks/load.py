"""Many jobs, many readers, many waiters and more workers, on both ways to deploy.

python -m benchmarks.load [--stack celery|embedded]
"""

import argparse
import asyncio
import json
import re
import time
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager
from typing import Any

import numpy as np

from benchmarks.servers import Server
from benchmarks.stacks import STACKS, Stack
from benchmarks.targets import Target, print_targets

Ask = Callable[..., Awaitable[Any]]

SMALL_JOB = {
    "problem": {"type": "zdt1", "n_variables": 5},
    "algorithm": {"type": "nsga2"},
    "stop": {"max_evaluations": 300},
}
_READERS = 10
_READ_SECONDS = 4


def job_of(evaluations: int) -> dict[str, Any]:
    return {
        "problem": {"type": "dtlz2", "n_objectives": 3, "n_variables": 12},
        "algorithm": {"type": "nsga3"},
        "stop": {"max_evaluations": evaluations},
        "seed": 1,
    }


@asynccontextmanager
async def connect(server: Server) -> AsyncIterator[Ask]:
    """A bare keep-alive connection. A full HTTP client would cost more than the server does."""
    reader, writer = await asyncio.open_connection("127.0.0.1", server.port)

    async def ask(method: str, path: str, body: object = None) -> Any:
        content = "" if body is None else json.dumps(body)
        headers = f"Host: localhost\r\nContent-Length: {len(content)}"
        writer.write(f"{method} {path} HTTP/1.1\r\n{headers}\r\n\r\n{content}".encode())
        head = await reader.readuntil(b"\r\n\r\n")
        answer = await reader.readexactly(int(re.findall(rb"content-length: (\d+)", head)[0]))
        if not head.startswith(b"HTTP/1.1 2"):
            raise RuntimeError(f"{method} {path} gave {answer.decode()}")
        return json.loads(answer)

    try:
        yield ask
    finally:
        writer.close()


async def run_jobs(server: Server, spec: object, clients: int, each: int) -> tuple[int, float]:
    """How many of the jobs succeeded, and the seconds until the last had ended."""

    async def client() -> int:
        async with connect(server) as ask:
            ids = [(await ask("POST", "/v1/jobs", spec))["id"] for _ in range(each)]
            jobs = [await ask("GET", f"/v1/jobs/{id}?wait=120") for id in ids]
        return Counter(job["status"] for job in jobs)["succeeded"]

    began = time.perf_counter()
    succeeded = sum(await asyncio.gather(*(client() for _ in range(clients))))
    return succeeded, time.perf_counter() - began


async def read_status(server: Server, id: str) -> tuple[float, float]:
    """Reads a second, and the 99th percentile of their milliseconds."""
    latencies: list[float] = []
    began = time.perf_counter()

    async def reader() -> None:
        async with connect(server) as ask:
            while (sent := time.perf_counter()) < began + _READ_SECONDS:
                if (await ask("GET", f"/v1/jobs/{id}"))["status"] != "running":
                    raise RuntimeError("The job must run throughout.")
                latencies.append(time.perf_counter() - sent)

    await asyncio.gather(*(reader() for _ in range(_READERS)))
    rate = len(latencies) / (time.perf_counter() - began)
    return rate, 1000 * float(np.percentile(latencies, 99))


async def read_while_running(server: Server) -> list[Target]:
    async def long_poll() -> None:
        async with connect(server) as ask:
            if (await ask("GET", f"/v1/jobs/{id}?wait=120"))["status"] != "cancelled":
                raise RuntimeError("A long poll came back before its job had ended.")

    async with connect(server) as ask:
        id = (await ask("POST", "/v1/jobs", job_of(10_000_000)))["id"]
        await ask("GET", f"/v1/jobs/{id}?wait=1")
        rate, p99 = await read_status(server, id)
        waiting = asyncio.gather(*(long_poll() for _ in range(200)))
        await asyncio.sleep(1)
        crowded_rate, crowded_p99 = await read_status(server, id)
        began = time.perf_counter()
        await ask("POST", f"/v1/jobs/{id}/cancel")
        cancel_seconds = time.perf_counter() - began
        await waiting
    return [
        Target.at_least("Status reads a second while a job runs", rate, 500),
        Target.at_most("Their 99th percentile, ms", p99, 100),
        Target.at_least(
            "Read rate beside 200 long polls, over that alone", crowded_rate / rate, 0.9
        ),
        Target.at_most("Their 99th percentile, ms", crowded_p99, 100),
        Target.at_most("Seconds to cancel that job", cancel_seconds, 2),
    ]


def measure(name: str) -> Iterator[Target]:
    with Stack(name, workers=1, fsync=True) as stack:
        _, seconds = asyncio.run(run_jobs(stack.server, job_of(100_000), 1, 1))
        long_job = job_of(round(100_000 * 1.5 / seconds))
        _, alone = asyncio.run(run_jobs(stack.server, long_job, 1, 6))
    with Stack(name, workers=2, fsync=True) as stack:
        succeeded, seconds = asyncio.run(run_jobs(stack.server, SMALL_JOB, 20, 50))
        yield Target.at_least(
            f"Of 1,000 jobs from 20 clients, done in {seconds:.0f} s", succeeded, 1000
        )
        yield from asyncio.run(read_while_running(stack.server))
        _, paired = asyncio.run(run_jobs(stack.server, long_job, 1, 6))
    label = f"Two workers' throughput over one's, on jobs of {alone / 6:.1f} s"
    yield Target.at_least(label, alone / paired, 1.7)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stack", choices=STACKS, action="append")
    for name in parser.parse_args().stack or STACKS:
        print(f"\n### {name.capitalize()}\n")
        print_targets(measure(name))


if __name__ == "__main__":
    main()
