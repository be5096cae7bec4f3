"""What Prometheus reads. Figures on work come from the database, so they cover every worker."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, get_args

import sqlalchemy as sa
from prometheus_client import CollectorRegistry, Counter, Histogram, Metric, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from app.monitoring.probe import WriteProbe
from app.queue.admin import living_workers, waiting_since
from app.queue.tables import tasks
from app.storage.database import OUTAGES, Database, utc_now
from app.webhooks.tables import webhooks
from cubefront.resources.tasks import Status
from cubefront.resources.webhooks import DeliveryStatus


class RequestMetrics:
    def __init__(self, database: Database, probe: WriteProbe) -> None:
        self.registry = CollectorRegistry()
        self.registry.register(_DatabaseCollector(database, probe))
        ProcessCollector(registry=self.registry)
        self.requests = Counter(
            "cubefront_http_requests",
            "Requests answered.",
            ["method", "route", "status"],
            registry=self.registry,
        )
        self.latency = Histogram(
            "cubefront_http_request_duration_seconds",
            "Time to answer, long polls included.",
            ["method", "route"],
            registry=self.registry,
        )


class _DatabaseCollector(Collector):
    def __init__(self, database: Database, probe: WriteProbe) -> None:
        self._database = database
        self._probe = probe

    def collect(self) -> Iterator[Metric]:
        up = False
        with suppress(*OUTAGES):
            with self._database.reading() as connection:
                yield from _gauges(connection)
            self._probe.check()
            up = True
        yield GaugeMetricFamily("cubefront_database_up", "1 if it takes reads and writes.", int(up))


def _gauges(connection: sa.Connection) -> Iterator[Metric]:
    def counted(*columns: sa.Column[str]) -> dict[tuple[str, ...], int]:
        rows = connection.execute(sa.select(*columns, sa.func.count()).group_by(*columns))
        return {tuple(labels): count for *labels, count in rows}

    jobs: dict[tuple[str, ...], int] = {("job", status): 0 for status in get_args(Status)}
    jobs |= counted(tasks.c.kind, tasks.c.status)
    yield _gauge("cubefront_jobs", "Stored work.", ["kind", "status"], jobs)

    deliveries = {(status,): 0 for status in get_args(DeliveryStatus)} | counted(webhooks.c.status)
    yield _gauge("cubefront_webhooks", "Stored webhooks.", ["status"], deliveries)

    busy = [worker.task_id is not None for worker in living_workers(connection)]
    states = {("busy",): busy.count(True), ("idle",): busy.count(False)}
    yield _gauge("cubefront_workers", "Worker processes that live.", ["state"], states)

    since = waiting_since(connection)
    yield GaugeMetricFamily(
        "cubefront_oldest_queued_seconds",
        "The longest that any work has now been waiting for a worker.",
        max((utc_now() - since).total_seconds(), 0) if since else 0,
    )


def _gauge(name: str, about: str, labels: list[str], counts: Mapping[Any, int]) -> Metric:
    gauge = GaugeMetricFamily(name, about, labels=labels)
    for values, count in counts.items():
        gauge.add_metric(values, count)
    return gauge
