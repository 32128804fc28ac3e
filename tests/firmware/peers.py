"""The least that a gateway does, on a pty or a broker, with ways to do it badly."""

import contextlib
import os
import select
import threading
from urllib.parse import urlsplit

import paho.mqtt.client as mqtt

from millwatch_firmware import protocol
from tests.support import wait_until

NOON_MS = 1_800_000_000_000
SECRET = bytes(range(protocol.KEY_BYTES))
KEY = protocol.Key(SECRET)


class Peer:
    """Its clock showed `NOON_MS` at the start of the board's boot, or of the `board` given."""

    def __init__(self, is_acknowledging=True, line=lambda data: data, board=None, key=None):
        self.key = key
        self.board = board
        self.bursts = {}
        self.bursts_with_gaps = set()
        self.is_acknowledging = is_acknowledging
        self.line = line
        self.arrivals = []
        self.statuses = []

    def receive(self, frame, reply):
        self.reply = reply
        with contextlib.suppress(protocol.FrameError):
            message = protocol.decode(frame, self.key)
            name = (message.board, message.boot, message.sequence)
            if isinstance(message, protocol.Status):
                self.statuses.append(message)
                elapsed_ms = self.board.now_ns // 10**6 if self.board else message.uptime_ms
                self.send(protocol.Time(*name, message.uptime_ms, NOON_MS + elapsed_ms))
            elif isinstance(message, protocol.BurstPiece):
                held = self.bursts.setdefault(message.sequence, bytearray())
                if 6 * message.offset == len(held):
                    held += message.samples
                elif 6 * message.offset > len(held):
                    self.bursts_with_gaps.add(message.sequence)
                self.send(protocol.BurstAck(*name, len(held) // 6, message.turn))
            else:
                self.arrivals.append(message)
                if self.is_acknowledging:
                    self.send(protocol.Ack(*name))

    def send(self, message):
        self.reply(self.line(protocol.encode(message, self.key)))

    def readings(self, count):
        """Wait for that many different readings, and return all there are in order."""
        wait_until(lambda: len(self._different()) >= count, what="readings")
        return sorted(self._different().values(), key=lambda r: (r.time_ms, r.sequence))

    def _different(self):
        return {(r.board, r.boot, r.sequence): r for r in self.arrivals[:]}


@contextlib.contextmanager
def serial_peer(port, **options):
    peer = Peer(**options)
    peer.console = b""
    descriptor = os.open(port, os.O_RDWR | os.O_NOCTTY)
    stop = threading.Event()

    def listen():
        splitter = protocol.Splitter()
        while not stop.is_set():
            if select.select([descriptor], [], [], 0.02)[0]:
                data = os.read(descriptor, 4096)
                peer.console += data
                for frame in splitter.feed(peer.line(data)):
                    peer.receive(frame, lambda answer: os.write(descriptor, answer))

    thread = threading.Thread(target=listen, daemon=True)
    thread.start()
    try:
        yield peer
    finally:
        stop.set()
        thread.join()
        os.close(descriptor)


@contextlib.contextmanager
def mqtt_peer(url, **options):
    peer = Peer(**{"key": KEY} | options)
    peer.online = []
    subscribed = threading.Event()

    def on_message(client, _, message):
        board = message.topic.split("/")[1]
        if message.topic == protocol.online_topic(board):
            peer.online.append(message.payload)
        else:
            topic = protocol.down_topic(board)
            peer.receive(message.payload, lambda answer: client.publish(topic, answer))

    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    topics = [(protocol.UP_TOPIC_FILTER, 0), (protocol.online_topic("+"), 0)]
    client.on_connect = lambda *_: client.subscribe(topics)
    client.on_subscribe = lambda *_: subscribed.set()
    client.on_message = on_message
    client.reconnect_delay_set(0.05, 0.2)
    client.connect("127.0.0.1", urlsplit(url).port)
    client.loop_start()
    try:
        wait_until(subscribed.is_set)
        yield peer
    finally:
        client.disconnect()
        client.loop_stop()
