"""The least that a board needs from a gateway: the time, and acknowledgements."""

import threading
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

import paho.mqtt.client as mqtt
import serial

from millwatch_firmware import protocol
from tests.firmware.peers import KEY


class Listener:
    def __init__(self, clock, delay_seconds=0, key=None):
        self._key = key
        self.readings = []  # as they came, repeats included
        self.statuses = []
        self._clock = clock
        self._delay_seconds = delay_seconds

    def answer(self, frame):
        try:
            message = protocol.decode(frame, self._key)
        except protocol.FrameError:
            return b""
        if not isinstance(message, protocol.Status | protocol.Reading):
            return b""
        names = (message.board, message.boot, message.sequence)
        time.sleep(self._delay_seconds)
        if isinstance(message, protocol.Status):
            self.statuses.append(message)
            now_ms = round(self._clock() * 1000)
            return protocol.encode(protocol.Time(*names, message.uptime_ms, now_ms), self._key)
        self.readings.append(message)
        return protocol.encode(protocol.Ack(*names), self._key)


@contextmanager
def listen_on_port(port, clock=time.time, delay_seconds=0):
    listener = Listener(clock, delay_seconds)
    done = threading.Event()

    def serve():
        splitter = protocol.Splitter()
        while not done.is_set():
            for frame in splitter.feed(line.read(line.in_waiting or 1)):
                line.write(listener.answer(frame))

    with serial.Serial(port, timeout=0.05) as line:
        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield listener
        finally:
            done.set()
            thread.join()


@contextmanager
def listen_on_broker(url, clock=time.time):
    listener = Listener(clock, key=KEY)
    subscribed = threading.Event()
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    client.on_connect = lambda *_: client.subscribe(protocol.UP_TOPIC_FILTER)
    client.on_subscribe = lambda *_: subscribed.set()
    client.on_message = lambda _client, _data, message: client.publish(
        protocol.down_topic(message.topic.split("/")[1]), listener.answer(message.payload)
    )
    client.connect(urlsplit(url).hostname, urlsplit(url).port)
    client.loop_start()
    try:
        assert subscribed.wait(60)
        yield listener
    finally:
        client.disconnect()
        client.loop_stop()
