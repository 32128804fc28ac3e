"""A server on loopback that takes a gateway's notifications."""

import json
import re
import threading
from collections import Counter
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Self


class Webhook(ThreadingHTTPServer):
    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.bodies: Counter[str] = Counter()
        self.url = f"json://127.0.0.1:{self.server_port}"

    def __enter__(self) -> Self:
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()

    @property
    def alerts(self) -> set[int]:
        """The ids of those that it has been told of."""
        told = " ".join(list(self.bodies))
        return {int(number) for number in re.findall(r"[Aa]lert (\d+)", told)}

    @property
    def unnamed(self) -> int:
        """How many alerts its messages had no room for, and only counted."""
        return sum(map(int, re.findall(r"lists (\d+) more", " ".join(list(self.bodies)))))


class _Handler(BaseHTTPRequestHandler):
    server: Webhook

    def do_POST(self) -> None:
        with suppress(OSError, ValueError):  # the sender may be killed at any byte
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            self.server.bodies[message["message"]] += 1
            self.send_response(200)
            self.end_headers()

    def log_message(self, *_: object) -> None:
        pass
