"""The time and memory from a file to a fit on a real server: `python -m benchmarks.tables`."""

import io
import re
import statistics
import threading
import time
from collections.abc import Callable
from pathlib import Path

import httpx
import numpy as np
import openpyxl
from scipy.optimize import curve_fit

from benchmarks.servers import Server
from benchmarks.targets import Target, print_targets
from cubefront.core.arrays import Matrix

FORMULA = "a * exp(-b * x) + c * sin(d * z) + g"
TRUTH = {"a": 5.0, "b": 0.4, "c": 1.5, "d": 0.8, "g": 2.0}
START = dict.fromkeys(TRUTH, 1.0)
ROWS = 100_000
NOISE = 0.1
GROWTH = 3
REPEATS = 3
SHORT_ROWS = 2_000_000
SHORT_ROW = {
    "numbers": lambda row: b"%d,%d.%d\n" % (row % 977, row % 89, row % 91),
    "distinct labels": lambda row: b"a%d,%d\n" % (row, row % 9),
}


def model(inputs: Matrix, a: float, b: float, c: float, d: float, g: float) -> Matrix:
    return a * np.exp(-b * inputs[0]) + c * np.sin(d * inputs[1]) + g


def measurements(count: int) -> Matrix:
    random = np.random.default_rng(1)
    inputs = random.uniform(0, 6, (2, count))
    return np.vstack([inputs, model(inputs, **TRUTH) + random.normal(0, NOISE, count)]).T


def clean_csv(rows: Matrix) -> bytes:
    return "\n".join(["x,z,y", *(",".join(map(repr, row)) for row in rows.tolist())]).encode()


def european_csv(rows: Matrix) -> bytes:
    body = clean_csv(rows).replace(b",", b";").replace(b".", b",").partition(b"\n")[2]
    return "Tests\n\nx;z;y\n°;m;kPa\n".encode("cp1252") + body


def workbook(rows: Matrix) -> bytes:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [["x", "z", "y"], *rows.tolist()]:
        sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def upload_and_fit(http: httpx.Client, file: bytes) -> None:
    dataset = http.post("/v1/datasets", content=file).raise_for_status().json()
    spec = {"dataset_id": dataset["id"], "target": "y", "formula": FORMULA, "parameters": START}
    fit = http.post("/v1/fits", json=spec).raise_for_status().json()
    assert fit["cross_validation"], fit["warnings"]
    for name, estimate in fit["parameters"].items():
        assert abs(estimate["value"] - TRUTH[name]) < 5 * estimate["standard_error"], name


def bare_scipy(file: bytes) -> None:
    columns = np.loadtxt(io.BytesIO(file), delimiter=",", skiprows=1).T
    curve_fit(model, columns[:2], columns[2], list(START.values()))


def seconds(work: Callable[[], object], repeats: int = REPEATS) -> float:
    def once() -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    return statistics.median(once() for _ in range(repeats))


def slowest_answer(server: Server, file: bytes) -> float:
    """The longest that another client waits while a table is read and fitted."""
    work = threading.Thread(target=upload_and_fit, args=[server.http, file])
    waits = []
    with httpx.Client(base_url=server.url, trust_env=False) as other:
        work.start()
        while work.is_alive():
            waits.append(seconds(lambda: other.get("/healthz").raise_for_status(), repeats=1))
            time.sleep(0.02)
    return max(waits)


def peak_megabytes(row: Callable[[int], bytes]) -> float:
    """The most memory that a fresh server holds to store a file of short rows. Linux only."""
    file = b"x,y\n" + b"".join(map(row, range(SHORT_ROWS)))
    server = Server(workers=0)
    server.is_ready = lambda: server.answers("/healthz")  # Without workers it is never ready.
    with server:
        answer = server.http.post("/v1/datasets", content=file, timeout=300).raise_for_status()
        assert answer.json()["row_count"] == SHORT_ROWS
        status = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+) kB", status)[0]) * 1024 / 1e6


def fit_a_process(http: httpx.Client, file: bytes) -> None:
    dataset = http.post("/v1/datasets", content=file).raise_for_status().json()
    spec = {"dataset_id": dataset["id"], "target": "y", "method": "gaussian-process"}
    fit = http.post("/v1/fits", json=spec, timeout=60).raise_for_status().json()
    assert fit["cross_validation"]["rmse"] < 1.1 * NOISE


def main() -> None:
    rows = measurements(ROWS)
    files = {
        "CSV": clean_csv(rows),
        "CSV with a title, units and decimal commas": european_csv(rows),
        "xlsx": workbook(rows),
    }
    larger = clean_csv(measurements(GROWTH * ROWS))
    with Server(workers=1) as server:
        upload_and_fit(server.http, clean_csv(rows[:1_000]))
        times = {k: seconds(lambda f=f: upload_and_fit(server.http, f)) for k, f in files.items()}
        growth = seconds(lambda: upload_and_fit(server.http, larger)) / times["CSV"]
        wait = slowest_answer(server, files["CSV"])
        process = seconds(lambda: fit_a_process(server.http, files["CSV"]), repeats=1)
    peer = seconds(lambda: bare_scipy(files["CSV"]))

    print_targets(
        [
            *(
                Target.at_most(f"Seconds to upload and fit {ROWS:,} rows of {kind}", figure, 5)
                for kind, figure in times.items()
            ),
            Target.at_most(f"Time for each row at {GROWTH} times the rows", growth / GROWTH, 1.2),
            Target.at_most("Seconds that another client waits meanwhile, at most", wait, 0.5),
            Target.at_most(f"Seconds to upload {ROWS:,} rows and fit a process", process, 20),
            *(
                Target.at_most(
                    f"MB at most for {SHORT_ROWS:,} rows of {kind}", peak_megabytes(row), 400
                )
                for kind, row in SHORT_ROW.items()
            ),
        ]
    )
    print(
        f"\nThe CSV takes {times['CSV'] / peer:.1f} times as long as NumPy's `loadtxt` and SciPy's "
        "`curve_fit` in one process, which neither check, store nor cross-validate."
    )


if __name__ == "__main__":
    main()
