"""Records some of a sensor's forecasts, and settles each by what then happens."""

from collections.abc import Callable
from datetime import datetime

from sqlalchemy import Connection

from millwatch_gateway.health.forecast import SignalForecast
from millwatch_gateway.health.monitor import Monitor
from millwatch_gateway.model.forecast_record import ForecastRecord, Result
from millwatch_gateway.store import forecasts

LOOK_S = 900.0  # between looks at a monitor whose alerts do not change, and between records
LEAD_SHARE = 1 / 3  # of the time to the crossing passes between records, so a failure gets a few

Verdict = tuple[Result, float]


class ForecastLog:
    """One sensor's open forecasts. It writes only to add or settle one."""

    def __init__(self, connection: Connection, sensor: int) -> None:
        self._sensor = sensor
        self._open = forecasts.open_of(connection, sensor)
        self._looked_at = 0.0

    def is_due(self, time: float) -> bool:
        return not 0 <= time - self._looked_at < LOOK_S

    def follow(self, connection: Connection, monitor: Monitor) -> None:
        """Settle what the monitor's readings have decided, and record its forecasts if due."""
        if (time := monitor.last_time) is None:
            return
        self._looked_at = time
        self._settle(connection, lambda record: _verdict(record, monitor, time))
        if monitor.state != "stopped":
            for signal, forecast in monitor.forecast().items():
                self._record(connection, signal, forecast, time)

    def note_repair(self, connection: Connection, time: float) -> None:
        self._settle(connection, lambda record: (record.result_of_repair(time), time))

    def withdraw(self, connection: Connection, time: float) -> None:
        """The sensor was moved or replaced, so its readings can no longer test them."""
        self._settle(connection, lambda record: _withdrawal(record, time))

    def _settle(
        self, connection: Connection, decide: Callable[[ForecastRecord], Verdict | None]
    ) -> None:
        for record in list(self._open):
            if verdict := decide(record):
                forecasts.settle(connection, record.id, *verdict)
                self._open.remove(record)

    def _record(
        self, connection: Connection, signal: str, forecast: SignalForecast, time: float
    ) -> None:
        texts = (forecast["earliest_at"], forecast["expected_at"], forecast["latest_at"])
        if not all(texts):
            return
        earliest, expected, latest = (datetime.fromisoformat(t).timestamp() for t in texts if t)
        last = next((each for each in reversed(self._open) if each.signal == signal), None)
        if last is not None:
            lead_s = min(last.expected_at, expected) - last.made_at
            is_soon = time - last.made_at < max(LOOK_S, LEAD_SHARE * lead_s)
            if is_soon or expected == last.expected_at:
                return
        if latest > time:
            times = {"earliest_at": earliest, "expected_at": expected, "latest_at": latest}
            about = {"sensor": self._sensor, "signal": signal, "limit": forecast["limit"]}
            self._open.append(forecasts.add(connection, made_at=time, **about, **times))


def _verdict(record: ForecastRecord, monitor: Monitor, time: float) -> Verdict | None:
    if monitor.settings.limit(record.signal) != record.limit or time < record.made_at - LOOK_S:
        return _withdrawal(record, time)
    if crossed_at := monitor.over_limit_since(record.signal):
        return record.result_of_crossing(crossed_at), crossed_at
    return ("not_crossed", time) if time > record.lapses_at else None


def _withdrawal(record: ForecastRecord, time: float) -> Verdict:
    """A range that had passed by then has missed all the same."""
    return "withdrawn" if time <= record.latest_at else "not_crossed", time
