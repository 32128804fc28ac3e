"""The gateway, its machines, sensors and boards, for Prometheus."""

from collections.abc import Iterator
from typing import get_args

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily as Counter
from prometheus_client.core import GaugeMetricFamily as Gauge
from prometheus_client.core import Metric
from prometheus_client.registry import Collector

from millwatch_gateway.api.common import GatewayDep
from millwatch_gateway.api.monitoring import track_record
from millwatch_gateway.core import Gateway
from millwatch_gateway.inputs.common.status import COUNTS as INPUT_COUNTS
from millwatch_gateway.model.condition import Severity
from millwatch_gateway.model.machine import MachineState
from millwatch_gateway.model.trouble import TroubleKind
from millwatch_gateway.store import outbox

router = APIRouter(tags=["gateway"])

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_COUNTS = {
    "stored": ("readings_stored", "Readings committed."),
    "repeated": ("readings_repeated", "Readings that a board sent again."),
    "unjudged": ("readings_unjudged", "Readings that are stored but took no part in a trend."),
    "bursts": ("bursts_stored", "Raw bursts committed."),
    "rejected": ("frames_rejected", "Frames that were damaged or could not be handled."),
    "refused": ("frames_refused", "Frames without the seal of an enrolled board."),
    "dropped": ("frames_dropped", "Frames that met a full queue or a full disk."),
}
_SIGNALS = {
    "velocity_mm_s": ("velocity_millimeters_per_second", "The last velocity RMS."),
    "acceleration_g": ("acceleration_g", "The last acceleration RMS."),
    "temperature_c": ("temperature_celsius", "The last temperature."),
}
_CONTEXT = {
    "speed_rpm": ("speed_rpm", "The last shaft speed."),
    "current_a": ("current_amperes", "The last current."),
    "power_kw": ("power_kilowatts", "The last power."),
    "load_percent": ("load_percent", "The last load."),
    "ambient_c": ("ambient_celsius", "The last temperature of the room."),
}
_BOARD_VALUES = {
    "heard_at": ("last_status_timestamp_seconds", "When the board last sent its status."),
    "started_at": ("start_timestamp_seconds", "When the board last started."),
    "free_heap_bytes": ("free_heap_bytes", "Free memory on the board."),
    "largest_free_bytes": ("largest_free_bytes", "The largest piece of that memory."),
    "pending": ("pending_readings", "Readings that the board holds."),
    "dropped": ("dropped_readings", "Readings that the board gave up for lack of room."),
}


class _Metrics(Collector):
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway

    def collect(self) -> Iterator[Metric]:
        gateway = self._gateway
        yield Gauge("millwatch_storing", "1 while readings can be stored.", not gateway.fault)
        if room := gateway.retention.room:
            yield Gauge("millwatch_database_bytes", "What the database holds.", room.database_bytes)
            yield Gauge("millwatch_disk_free_bytes", "Room left for it.", room.free_bytes)
        for key, count in gateway.counts.items():
            name, meaning = _COUNTS[key]
            yield Counter(f"millwatch_{name}", meaning, count)
        yield self._troubles()
        if broker := gateway.own_broker:
            meaning = "How often the gateway has started its own broker again."
            restarts = Counter("millwatch_broker_restarts", meaning, labels=["program"])
            restarts.add_metric([broker.program], broker.restarts)
            yield restarts
        yield from self._machines()
        yield from (metric for metric in self._context() if metric.samples)
        yield from (metric for metric in self._sensors() if metric.samples)
        yield from self._track_record()
        yield from self._boards()
        yield from self._targets()
        yield from self._inputs()

    def _troubles(self) -> Metric:
        present = [each.kind for each in self._gateway.self_monitor.troubles]
        metric = Gauge("millwatch_troubles", "What is wrong with the gateway.", labels=["kind"])
        for kind in get_args(TroubleKind):
            metric.add_metric([kind], present.count(kind))
        return metric

    def _machines(self) -> Iterator[Metric]:
        def gauge(name: str, meaning: str, *labels: str) -> Gauge:
            return Gauge(f"millwatch_machine_{name}", meaning, labels=["machine", *labels])

        state = gauge("state", "1 for the state that the machine is in.", "state")
        alerts = gauge("alerts", "Alerts that stand and are not shelved.", "severity")
        last = gauge("last_reading_timestamp_seconds", "The time of the last reading.")
        due = gauge("maintain_by_timestamp_seconds", "When maintenance is due, if it is.")
        signals = {signal: gauge(*named) for signal, named in _SIGNALS.items()}
        for name, status in self._gateway.machines.items():
            for each in get_args(MachineState):
                state.add_metric([name, each], status.state == each)
            for severity in get_args(Severity):
                count = sum(a.severity == severity and not a.is_shelved for a in status.alerts)
                alerts.add_metric([name, severity], count)
            if status.last_reading_at is not None:
                last.add_metric([name], status.last_reading_at)
            if status.maintain_by is not None:
                due.add_metric([name], status.maintain_by)
            for signal, metric in signals.items():
                if (value := status.current(signal)) is not None:
                    metric.add_metric([name], value)
        yield from (state, alerts, last, due, *signals.values())

    def _context(self) -> Iterator[Metric]:
        for signal, (name, meaning) in _CONTEXT.items():
            metric = Gauge(f"millwatch_machine_{name}", meaning, labels=["machine"])
            for machine, status in self._gateway.machines.items():
                if (value := status.current(signal)) is not None:
                    metric.add_metric([machine], value)
            yield metric

    def _sensors(self) -> Iterator[Metric]:
        """Only of machines with several. A lone sensor's metrics are its machine's."""

        def gauge(name: str, meaning: str, *labels: str) -> Gauge:
            return Gauge(f"millwatch_sensor_{name}", meaning, labels=["machine", "sensor", *labels])

        state = gauge("state", "1 for the state that the sensor is in.", "state")
        alerts = gauge("alerts", "Alerts that stand and are not shelved.", "severity")
        last = gauge("last_reading_timestamp_seconds", "The time of the last reading.")
        signals = {signal: gauge(*named) for signal, named in _SIGNALS.items()}
        for name, status in self._gateway.machines.items():
            for sensor in status.sensors if status.has_several_sensors else ():
                labels = [name, sensor.id]
                for each in get_args(MachineState):
                    state.add_metric([*labels, each], sensor.state == each)
                standing = [alert.severity for alert in sensor.alerts if not alert.is_shelved]
                for severity in get_args(Severity):
                    alerts.add_metric([*labels, severity], standing.count(severity))
                if sensor.last_reading_at is not None:
                    last.add_metric(labels, sensor.last_reading_at)
                for signal, metric in signals.items():
                    if (value := sensor.current(signal)) is not None:
                        metric.add_metric(labels, value)
        yield from (state, alerts, last, *signals.values())

    def _track_record(self) -> Iterator[Metric]:
        """Gauges, since an outcome can be corrected and old ones are deleted."""
        counts = track_record.count_alert_outcomes(self._gateway)
        outcomes = Gauge("millwatch_alert_outcomes", "How alerts ended.", labels=["outcome"])
        for outcome, count in counts.model_dump(exclude={"precision"}).items():
            outcomes.add_metric([outcome], count)
        results = Gauge("millwatch_forecasts", "What became of forecasts.", labels=["result"])
        for result, count in track_record.count_forecast_results(self._gateway):
            results.add_metric([result], count)
        yield from (outcomes, results)
        if counts.precision is not None:
            meaning = "The confirmed share of the alerts whose outcome is known."
            yield Gauge("millwatch_alert_precision_ratio", meaning, counts.precision)

    def _boards(self) -> Iterator[Metric]:
        boards = self._gateway.boards.values()
        labels = ["board", "machine", "link", "firmware", "reset_cause"]
        info = Gauge("millwatch_board_info", "Always 1.", labels=labels)
        for each in boards:
            info.add_metric([each.id, each.machine, each.link, each.firmware, each.reset_cause], 1)
        yield info
        for key, (name, meaning) in _BOARD_VALUES.items():
            metric = Gauge(f"millwatch_board_{name}", meaning, labels=["board"])
            for each in boards:
                if (value := getattr(each, key)) is not None:
                    metric.add_metric([each.id], value)
            yield metric

    def _inputs(self) -> Iterator[Metric]:
        up = Gauge(
            "millwatch_input_up", "1 while its source is reached.", labels=["input", "source"]
        )
        counters = {
            name: Counter(f"millwatch_input_{name}", meaning, labels=["input"])
            for name, meaning in INPUT_COUNTS.items()
        }
        for name, (stored, _, feed) in self._gateway.inputs.by_name.items():
            if feed.status.state != "elsewhere":
                up.add_metric([name, stored.definition["source"]], feed.status.state == "running")
            for key, counter in counters.items():
                counter.add_metric([name], feed.status.counts[key])
        yield from (up, *counters.values())

    def _targets(self) -> Iterator[Metric]:
        with self._gateway.store.read() as connection:
            targets, counts = outbox.all_targets(connection), outbox.count_waiting(connection)
        labels = ["target", "name"]
        waiting = Gauge("millwatch_notices_waiting", "Notices in the outbox.", labels=labels)
        failures = Gauge("millwatch_notice_failures", "Failed attempts in a row.", labels=labels)
        for target in targets:
            waiting.add_metric([str(target.id), target.name], counts.get(target.id, 0))
            failures.add_metric([str(target.id), target.name], target.failures)
        yield from (waiting, failures)


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(gateway: GatewayDep) -> Response:
    """In Prometheus's text format."""
    registry = CollectorRegistry()
    registry.register(_Metrics(gateway))
    ProcessCollector(registry=registry)
    return Response(generate_latest(registry), media_type=MEDIA_TYPE)
