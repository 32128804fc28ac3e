"""Looks for faults in each new burst, on a thread of its own so that no reading waits for it."""

import logging
import threading
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import NamedTuple, Self

from millwatch_gateway.common.errors import OperationError
from millwatch_gateway.health.findings import RACES, Finding
from millwatch_gateway.health.waveform.analysis import BurstAnalysis, analyse_burst
from millwatch_gateway.ingest.batch import Batch
from millwatch_gateway.ingest.change_feed import Commit
from millwatch_gateway.ingest.registry import Registry
from millwatch_gateway.ingest.writer import Writer
from millwatch_gateway.model.sensor import SensorStatus
from millwatch_gateway.store import Store, bursts

log = logging.getLogger(__name__)

_QUIETEST = 0.5  # of the baseline; a burst below that is of a machine that idles or stops


class Examination(NamedTuple):
    burst: bursts.Burst
    analysis: BurstAnalysis
    reference: bursts.Burst | None  # with which it was compared


def examine_latest(store: Store, sensor: SensorStatus) -> Examination | None:
    """Examine a sensor's latest burst by its present settings. None if it has no burst."""
    with store.read() as connection:
        burst = bursts.latest(connection, sensor.number)
        reference = bursts.reference(connection, sensor.number)
    if burst is None:
        return None
    settings = sensor.settings.health
    healthy = reference and analyse_burst(reference.samples_g, reference.rate_hz, settings)
    analysis = analyse_burst(burst.samples_g, burst.rate_hz, settings, healthy)
    return Examination(burst, analysis, reference)


def offer_reference(machine: str, sensor_id: str, found: Examination, batch: Batch) -> None:
    """Keep a burst as its sensor's reference, if it shows the machine running at its baseline."""
    if (sensor := batch.settled_sensor(machine, sensor_id)) is None:
        return
    monitor, analysis = sensor.health.monitor, found.analysis
    # The burst may be older than the monitor's state, so its own level must be a normal one too.
    normal, threshold = monitor.normals().get("velocity_mm_s", (0.0, 0.0))
    if (
        monitor.state == "running"
        and not monitor.conditions
        and found.burst.time > (monitor.maintained_at or 0.0)
        and _QUIETEST * normal <= analysis.features.velocity_rms_mm_s < threshold
        and analysis.measures.flaw is None
        and not any(finding.fault in RACES for finding in analysis.findings)
    ):
        bursts.keep_reference(batch.connection, sensor.row.number, found.burst)


def record_findings(
    machine: str, sensor_id: str, findings: Sequence[Finding], time: float, batch: Batch
) -> None:
    """Store a burst's findings. No news takes no checkpoint, which would shut out late readings."""
    sensor = batch.settled_sensor(machine, sensor_id)
    if sensor and (findings or sensor.health.monitor.snapshot()["finding"]):
        sensor.health.monitor.record_findings(findings, time)
        batch.save_health(sensor)


def record_speed(machine: str, sensor_id: str, rpm: float, time: float, batch: Batch) -> None:
    """Judge a sensor's next readings against those at the speed that its burst showed."""
    if sensor := batch.settled_sensor(machine, sensor_id):
        sensor.health.monitor.set_shaft_speed(rpm, time)
        batch.save_health(sensor)


class BurstAnalyser:
    """Analyses each sensor's latest burst on the machines that a commit names."""

    def __init__(self, store: Store, registry: Registry, writer: Writer) -> None:
        self._store, self._registry, self._writer = store, registry, writer
        self._pool = ThreadPoolExecutor(1, "burst analyser")
        self._queued: set[str] = set()  # a machine waits at most once
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        # A burst may have come just before the gateway was last stopped.
        self._queue(status.id for status in self._registry.statuses.values() if status.alerts)
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(cancel_futures=True)

    def follow(self, commit: Commit) -> None:
        self._queue(commit.to_analyse)

    def _queue(self, machines: Iterable[str]) -> None:
        with self._lock, suppress(RuntimeError):  # which the pool raises once it is shut down
            for machine in set(machines) - self._queued:
                self._queued.add(machine)
                self._pool.submit(self._analyse, machine)

    def _analyse(self, machine: str) -> None:
        with self._lock:
            self._queued.discard(machine)
        try:
            status = self._registry.statuses.get(machine)  # it may have been removed since
            for sensor in status.sensors if status else ():
                if found := examine_latest(self._store, sensor):
                    findings, time = found.analysis.findings, found.burst.time
                    if rpm := found.analysis.seen_rpm:
                        self._writer.call(partial(record_speed, machine, sensor.id, rpm, time))
                    self._writer.call(partial(record_findings, machine, sensor.id, findings, time))
                    if found.reference is None:
                        self._writer.call(partial(offer_reference, machine, sensor.id, found))
        except OperationError:
            pass  # the writer has logged why, and the next burst brings the findings again
        except Exception:
            log.exception("%s: its burst could not be examined.", machine)
