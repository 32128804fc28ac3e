"""Frames over MQTT and Wi-Fi. Every state has a deadline, and none is waited for.

MicroPython's `umqtt` blocks without a deadline, and the Pico W's image lacks it.
"""

import errno
import os

from millwatch_firmware import console, heap, protocol
from millwatch_firmware.clock import Clock
from millwatch_firmware.compat import const
from millwatch_firmware.links import Link, mqtt_packets
from millwatch_firmware.links.connection import Connection, is_address
from millwatch_firmware.links.wifi import Wifi

TYPE_CHECKING = False
if TYPE_CHECKING:
    from millwatch_firmware.settings import Settings

_RESTING = const("resting")
_JOINING = const("joining")
_LOOKING = const("looking")
_CONNECTING = const("connecting")
_GREETING = const("greeting")
_UP = const("up")
_PINGING = const("pinging")

_TIMEOUTS = {
    _JOINING: "Wi-Fi was not joined in time; check wifi_ssid and wifi_password",
    _LOOKING: "nobody answers for that name; check broker_host, or give an IP address",
    _CONNECTING: "the broker cannot be reached; check broker_host and broker_port",
    _GREETING: "the broker does not answer; check broker_port and broker_tls",
    _PINGING: "the broker has gone silent",
}
_ERRORS = (OSError, RuntimeError, ValueError, MemoryError)  # ValueError comes from TLS
# Attempts in a row that lack memory, which only a restart puts in one piece again.
_MOST_STARVED = const(8)
_TLS_BYTES = const(30 * 1024)  # 21 KiB of buffers, the authority and the handshake


class MqttLink(Link):
    """Making one starts the radio, and lets TLS take its memory."""

    window = 8

    def __init__(self, poller, settings: "Settings", board: str, clock: Clock) -> None:
        self._poller = poller
        self._settings = settings
        self._board = board
        self._timeout_ms = settings.timeout_s * 1000
        self._wifi = Wifi(settings.wifi_ssid, settings.wifi_password)
        self._lookup = None
        self._address = ""  # the last that the broker's name had
        self._tls = None
        if settings.broker_tls:
            from millwatch_firmware.links.tls import Tls

            self._tls = Tls(settings, clock)
        self._connection = Connection(poller, self._tls)
        self._failures = self._starved = 0
        self._was_up = False
        self._last_reason = ""
        self._enter(_RESTING, 0)
        try:
            self._wifi.wlan.active(True)
            if self._tls:
                heap.at_the_top(self._connection.prepare, _TLS_BYTES)
        except _ERRORS:
            pass  # the first attempt meets it again, and reports it
        self._names = None
        if not is_address(settings.broker_host):
            from millwatch_firmware.links import lookup

            self._names = lookup

    def service(self, now_ms: int, typed: bytes) -> list[bytes]:
        try:
            frames = self._exchange(self._connection, now_ms)
            self._advance(now_ms)
        except _ERRORS as error:
            self._fail(error, now_ms)
            return []
        return frames

    def send(self, frame: bytes) -> None:
        if self.is_up:
            self._connection.queue(mqtt_packets.publish(protocol.up_topic(self._board), frame))

    def _enter(self, state: str, deadline_ms: int) -> None:
        self._state = state
        self._deadline_ms = self.due_ms = deadline_ms
        self.is_up = state in (_UP, _PINGING)

    def _advance(self, now_ms: int) -> None:
        if self._lookup:
            self._look(self._lookup, now_ms)
        if now_ms >= self._deadline_ms:
            if self._state == _RESTING:
                self._wifi.join(self._failures)
                self._enter(_JOINING, now_ms + 3 * self._timeout_ms)
            elif self._state == _UP:
                self._connection.queue(mqtt_packets.PINGREQ)
                self._enter(_PINGING, now_ms + self._timeout_ms)
                if self._tls:
                    self._tls.remember_date()
            elif self._state == _LOOKING and self._address:  # the name server may be down alone
                self._connect(self._address, now_ms)
            elif self._state != _JOINING or not self._wifi.is_joined():
                raise OSError(_TIMEOUTS[self._state])
        if self._state == _JOINING:
            if self._wifi.is_joined():
                self._find_broker(now_ms)
            else:
                self.due_ms = now_ms + self._timeout_ms // 40  # joining wakes no poller

    def _find_broker(self, now_ms: int) -> None:
        host = self._settings.broker_host
        if self._names is None:
            self._connect(host, now_ms)
            return
        server = self._names.server_for(host, self._wifi.wlan.ifconfig()[3])
        self._lookup = self._names.Lookup(self._poller, host, server, self._timeout_ms)
        self._enter(_LOOKING, now_ms + self._timeout_ms)
        self._look(self._lookup, now_ms)

    def _look(self, question, now_ms: int) -> None:
        address = question.address(now_ms)
        if address:
            self._connect(address, now_ms)
        else:
            self.due_ms = min(question.due_ms, self._deadline_ms)

    def _connect(self, address: str, now_ms: int) -> None:
        settings = self._settings
        self._close()
        self._address = address
        self._connection.open(address, settings.broker_port)
        self._connection.queue(
            mqtt_packets.connect(
                "millwatch-" + self._board,
                min(6 * settings.timeout_s, 0xFFFF),
                protocol.online_topic(self._board),
                settings.broker_user,
                settings.broker_password,
            )
        )
        self._enter(_CONNECTING, now_ms + self._timeout_ms)

    def _exchange(self, connection: Connection, now_ms: int) -> list[bytes]:
        packets = connection.exchange()
        if self._state == _CONNECTING and connection.is_open:
            # A small processor takes many seconds over a TLS handshake.
            self._enter(_GREETING, now_ms + self._timeout_ms * (3 if self._tls else 1))
        frames = []
        for kind, body in packets:
            if kind == mqtt_packets.PUBLISH:
                frames.append(mqtt_packets.payload_of(body))
            elif kind == mqtt_packets.CONNACK:
                if body[1:] != b"\x00":
                    raise OSError("the broker refuses the login; check broker_user and password")
                connection.queue(mqtt_packets.subscribe(protocol.down_topic(self._board)))
                self._enter(_GREETING, now_ms + self._timeout_ms)
            elif kind == mqtt_packets.SUBACK:
                if body[2:] == b"\x80":
                    raise OSError("the broker refuses the subscription; check its access rules")
                online = protocol.online_topic(self._board)
                connection.queue(mqtt_packets.publish(online, b"1", retain=True))
                console.say("the broker is connected")
                self._failures = 0
                self._was_up = True
                self._last_reason = ""
                self._enter(_UP, now_ms + 3 * self._timeout_ms)
        if packets and self._state == _PINGING:
            self._enter(_UP, now_ms + 3 * self._timeout_ms)
        return frames

    def _close(self) -> None:
        lookup, self._lookup = self._lookup, None
        if lookup:
            lookup.close()
        self._connection.close()

    def _fail(self, error: Exception, now_ms: int) -> None:
        self._close()
        try:
            self._connection.prepare()  # at once, while the last session's pieces are free
        except _ERRORS:
            pass  # the next attempt meets it again
        is_starved = isinstance(error, MemoryError) or getattr(error, "errno", 0) == errno.ENOMEM
        self._starved = self._starved + 1 if is_starved else 0
        self.needs_restart = self._wifi.is_beyond_help or (
            self._was_up and self._starved >= _MOST_STARVED
        )
        reason = " ".join(str(error).split())
        if is_starved:
            reason = "the board has too little memory; lower samples"
        if reason != self._last_reason:
            self._last_reason = reason
            where = f"{self._state} {self._wifi.wlan.status()}"  # `millwatch flash` reads it
            console.say(f"no link to {self._settings.broker_host}: {reason} [{where}]")
        # Up to half is taken off at random, so that a plant's boards do not return all at once.
        rest_ms = self._timeout_ms // 10 << min(self._failures, 6)
        rest_ms -= rest_ms * os.urandom(1)[0] // 512
        self._failures += 1
        self._enter(_RESTING, now_ms + rest_ms)
