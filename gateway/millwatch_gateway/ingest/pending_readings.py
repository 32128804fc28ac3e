"""The readings of one transaction. They are judged in order of time, however they arrived."""

import logging
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from sqlalchemy import Connection

from millwatch_gateway.ingest import merging
from millwatch_gateway.ingest.context import lend_context, note_context
from millwatch_gateway.ingest.monitored import MonitoredMachine, MonitoredSensor
from millwatch_gateway.model.alert import AlertEvent
from millwatch_gateway.model.product_timeline import ProductTimeline
from millwatch_gateway.model.reading import TIME_ESTIMATED, VALUES, Reading
from millwatch_gateway.store import downsampling, hours, readings
from millwatch_gateway.store.readings import Entry, Key

log = logging.getLogger(__name__)


class PendingReadings:
    """Readings that wait to be judged and written. It adds to the given `events` and `counts`."""

    def __init__(
        self,
        connection: Connection,
        now: float,
        events: list[AlertEvent],
        counts: Counter[str],
        products: Mapping[str, ProductTimeline],
    ) -> None:
        self._products = products
        self._connection, self._now, self._events, self._counts = connection, now, events, counts
        self._waiting: defaultdict[MonitoredSensor, dict[Key, Entry]] = defaultdict(dict)
        self._to_rejudge: dict[MonitoredSensor, float] = {}  # with the latest late reading's time
        self._unwritten: list[Entry] = []
        self._rollup = hours.Rollup()
        self._history: dict[MonitoredSensor, bool] = {}  # whether its logger's readings are judged
        self.sensor_count = 0  # of those that readings came for

    def add(self, sensor: MonitoredSensor, key: Key, reading: Reading) -> None:
        """Store a board's reading, which is known to be new."""
        is_dated = TIME_ESTIMATED not in reading.faults
        self._waiting[sensor][key] = Entry(sensor.row.number, key, reading, is_dated)
        sensor.latest.note(reading)
        self._counts["stored"] += 1

    def add_posted(self, sensor: MonitoredSensor, posted: Sequence[Reading]) -> int:
        """Store what is new of readings in order of time, and say how many brought something new.

        A sensor may post one moment's signals apart. They make one reading, and a value that is
        stored already stays. A reading with faults and no value is judged, but not stored.
        """
        number, waiting = sensor.row.number, self._waiting[sensor]
        posted = merging.with_overall_values(posted, sensor.latest.dated(merging.AXES))
        posted = downsampling.without_downsampled(self._connection, number, posted)
        keys = [readings.posted_key(reading) for reading in posted]
        stored = self._find(sensor, keys)
        filled: dict[Key, Reading] = {}
        useful = 0
        for key, reading in zip(keys, posted, strict=True):
            if reading.count(None) == len(VALUES):
                stored |= {each.key: each.reading for each in waiting.values()}
                self._report_faults(sensor, reading)
                continue
            old = waiting[key].reading if key in waiting else filled.get(key) or stored.get(key)
            new = merging.filled(old, reading) if old else reading._replace(time=key.time_ms / 1000)
            if new == old:
                continue
            useful += 1
            sensor.latest.note(new)
            if key in stored:
                filled[key] = new
            else:
                self._counts["stored"] += old is None
                waiting[key] = Entry(number, key, new, True)
        if filled:
            readings.replace_values(self._connection, number, filled)
            note_context(sensor, filled.values())
        for key, reading in sorted(filled.items()):
            self._rollup.add(sensor.tally, reading)
            if sensor in self._history:
                self._count_unjudged(sensor)
                continue
            sensor.health.admit_late(merging.lacking(stored[key], reading))
            if sensor.health.can_rejudge(reading):
                self._to_rejudge[sensor] = reading.time
        return useful

    def add_history(
        self, sensor: MonitoredSensor, logged: Sequence[Reading], *, is_judged: bool
    ) -> tuple[int, int]:
        """Store a logger's readings now, and count the new ones and the unjudged among them.

        No alert follows them, and their age is never taken for a clock that was set back.
        """
        self.settle()
        before, self._history[sensor] = sensor.row.unjudged, is_judged
        try:
            stored = self.add_posted(sensor, logged)
            self.settle()
        finally:
            del self._history[sensor]
        return stored, sensor.row.unjudged - before

    def _find(self, sensor: MonitoredSensor, keys: Sequence[Key]) -> dict[Key, Reading]:
        """Most readings are newer than all that are stored, and need no query."""
        number = sensor.row.number
        if (newest_ms := sensor.newest_ms) is None:
            newest_ms = readings.newest_ms(self._connection, number)
        sensor.newest_ms = max([newest_ms, *(key.time_ms for key in keys)])
        return readings.find(self._connection, number, [k for k in keys if k.time_ms <= newest_ms])

    def _report_faults(self, sensor: MonitoredSensor, reading: Reading) -> None:
        """It first judges and writes the machine's readings that came before."""
        self._settle_machines([sensor.machine])
        if sensor.health.monitor.report_faults(reading.faults, reading.time):
            sensor.health.save(self._connection)
            self._events += sensor.follow_health(self._connection, reading.time, self._now)

    def settle(self) -> None:
        """Judge and write all that waits."""
        self.sensor_count = max(self.sensor_count, len(self._waiting))
        self._settle_machines(list(dict.fromkeys(each.machine for each in self._waiting)))
        self._waiting.clear()
        self._rollup.write(self._connection)
        self._rollup = hours.Rollup()

    def _settle_machines(self, machines: Sequence[MonitoredMachine]) -> None:
        for machine in machines:
            new = {}
            for sensor in machine.sensors:
                if (waiting := self._waiting.get(sensor)) is not None:
                    new[sensor] = [waiting[key] for key in sorted(waiting)]
                    waiting.clear()
            lend_context(self._connection, machine, new)
            for sensor, entries in new.items():
                judge = self._judge_history if sensor in self._history else self._judge_all
                judge(sensor, entries)
        self._write()

    def _judge_history(self, sensor: MonitoredSensor, entries: list[Entry]) -> None:
        for entry in entries:
            if self._history[sensor] and self._judge(sensor, entry):
                self._keep(sensor, entry, sensor.health.monitor.normals())
            else:
                self._keep(sensor, entry._replace(judged=False))

    def _judge_all(self, sensor: MonitoredSensor, entries: list[Entry]) -> None:
        health = sensor.health
        dated = [each.reading for each in entries if each.judged]
        if dated and health.follow_clock(self._connection, dated, self._now):
            sensor.latest.forget()
            sensor.context.clear()
            for entry in entries:
                sensor.latest.note(entry.reading)
        in_order = []
        for entry in entries:
            if not entry.judged or health.is_in_order(entry.reading):
                in_order.append(entry)
                continue
            if admitted := health.admit_late(entry.reading):
                self._to_rejudge[sensor] = entry.reading.time
            self._keep(sensor, entry._replace(judged=admitted))
        if (time := self._to_rejudge.pop(sensor, None)) is not None:
            self._write()
            health.load(self._connection)
            self._events += sensor.follow_health(self._connection, time, self._now)
        timeline = self._products.get(sensor.machine.plant_name)
        for entry in in_order:
            if entry.judged and (timeline or health.monitor.product):
                health.follow_product(self._connection, timeline, entry.reading.time)
            if self._judge(sensor, entry):
                self._keep(sensor, entry, health.monitor.normals())
            else:
                self._keep(sensor, entry._replace(judged=False))
        if len(dated) < len(entries):  # no replay would repeat what undated readings did
            health.save(self._connection)

    def _judge(self, sensor: MonitoredSensor, entry: Entry) -> bool:
        """Whether it was judged in full. Of a reading without a sure time, only the limits are."""
        reading = entry.in_context
        if entry.judged and not sensor.health.is_in_order(reading):  # a second of the same moment
            return False
        try:
            if entry.judged:
                sensor.health.update(reading)
            else:
                sensor.health.monitor.check_limits(reading)
        except Exception:  # a fault in a model must not cost the reading, or hold up its board
            log.exception("%s: %s is stored but could not be judged.", sensor, reading)
            return False
        if sensor not in self._history:
            self._events += sensor.follow_health(self._connection, reading.time, self._now)
        return entry.judged

    def _keep(
        self, sensor: MonitoredSensor, entry: Entry, normals: hours.Normals | None = None
    ) -> None:
        self._unwritten.append(entry)
        self._rollup.add(sensor.tally, entry.reading, normals)
        if not entry.judged or entry.reading.time < (sensor.health.monitor.maintained_at or 0.0):
            self._count_unjudged(sensor)

    def _count_unjudged(self, sensor: MonitoredSensor) -> None:
        sensor.row.unjudged += 1
        self._counts["unjudged"] += 1
        self._counts["unjudged_history"] += sensor in self._history  # whose uploader is told

    def _write(self) -> None:
        readings.add(self._connection, self._unwritten)
        self._unwritten = []
