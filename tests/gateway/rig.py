"""A gateway with a clock that the test moves, and boards that send it real frames."""

from millwatch_firmware import protocol
from millwatch_gateway.core import Gateway
from millwatch_gateway.inputs.boards.origin import Origin
from millwatch_gateway.model.reading import Reading
from millwatch_gateway.store import alerts, machines, readings, sensors, sqlite_url
from tests.databases import empty_database

START = 1_772_352_000.0  # 2026-03-01T08:00:00Z


class ManualClock:
    def __init__(self, now=START):
        self.now = now

    def __call__(self):
        return self.now


def open_gateway(folder, clock=None, **options):
    options.setdefault("offline_grace_s", 0)
    if not (file := folder / "millwatch.db").exists():
        file.write_bytes(empty_database())
    return Gateway(sqlite_url(file), clock or ManualClock(), **options)


class Board:
    """Reading n is taken n minutes after START. On MQTT it is enrolled, and seals its frames."""

    def __init__(self, gateway, machine="Press", number=1, link="serial"):
        self.gateway = gateway
        self.machine = machine
        self.id = f"{number:016x}"
        self.boot = 2**47 + 1
        self.replies = []
        self.origin = Origin(link, "here", self._hear)
        self.secret = None if link == "serial" else number.to_bytes(protocol.KEY_BYTES)
        if self.secret:
            gateway.keyring.enrol(self.id, machine, self.secret)

    @property
    def key(self):
        return self.secret and protocol.Key(self.secret)

    def _hear(self, frame):
        self.replies.append(protocol.decode(frame, self.key))

    def frame(self, sequence, **values):
        defaults = {"time_ms": round(minute(sequence) * 1000), "velocity_mm_s": calm(sequence)}
        reading = protocol.Reading(
            self.id, self.boot, sequence, self.machine, sequence * 60_000, **defaults | values
        )
        return protocol.encode(reading, self.key)

    def send(self, *sequences, **values):
        """Send readings, with the clock at the last one's time, and wait for the gateway."""
        clock = self.gateway.clock
        clock.now = max(clock.now, minute(max(sequences)))
        for sequence in sequences:
            self.gateway.receiver.receive(self.frame(sequence, **values), self.origin)
        self.gateway.writer.flush()

    def send_loud(self, *sequences):
        for sequence in sequences:
            self.send(sequence, velocity_mm_s=8 + calm(sequence))

    def send_status(self, uptime_ms=0, **values):
        status = protocol.Status(self.id, self.boot, 1, self.machine, uptime_ms, **values)
        for _ in range(2 if self.secret else 1):  # the first brings the challenge
            frame = protocol.encode(status, self.key)
            self.gateway.receiver.receive(frame, self.origin)
            times = self.heard(protocol.Time)
            if not times or times[-1].is_taken:
                break
            status.challenge = times[-1].challenge
        self.gateway.writer.flush()
        return frame

    def heard(self, kind):
        return [reply for reply in self.replies if type(reply) is kind]

    @property
    def acknowledged(self):
        return [reply.sequence for reply in self.heard(protocol.Ack)]


def minute(number):
    return START + 60 * number


def calm(sequence):
    return (100 + sequence * 7 % 11) / 100


def wearing(sequence):
    """Calm up to reading 200, and then rising steadily. It passes 4.5 near reading 372."""
    return calm(sequence) + max(0, sequence - 200) / 50


def feed(gateway, numbers, level, machine="Press", signal="velocity_mm_s", **values):
    """Post reading n at n times ten minutes after START, with the clock at the last one."""
    gateway.clock.now = minute(10 * numbers[-1])
    posted = (Reading(minute(10 * n), **{signal: level(n)}, **values) for n in numbers)
    gateway.machine_commands.add_readings((machine, reading) for reading in posted)


def stored_readings(gateway, machine="Press", sensor=None):
    """Of one sensor or of all, oldest first."""
    with gateway.store.read() as connection:
        found = machines.get(connection, machine)
        own = sensors.of_machine(connection, found.number) if found else []
    numbers = {each.id: each.number for each in own if sensor in (None, each.id)}
    return [each for page in readings.merged_history(gateway.store, numbers) for _, each in page]


def stored_alerts(gateway, **filters):
    """Oldest first."""
    with gateway.store.read() as connection:
        return alerts.newest(connection, 1000, **filters)[::-1]
