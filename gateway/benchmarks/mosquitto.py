"""A Mosquitto of a benchmark's own, on a free loopback port."""

import os
import shutil
import socket
import subprocess
from pathlib import Path


class Mosquitto:
    def __init__(self, folder: Path) -> None:
        program = shutil.which("mosquitto", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
        if program is None:
            raise SystemExit("Mosquitto is not installed.")
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        settings = folder / "mosquitto.conf"
        settings.write_text(
            f"listener {port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n"
        )
        self.url, self._command = f"mqtt://127.0.0.1:{port}", [program, "-c", str(settings)]

    def start(self) -> None:
        self.process = subprocess.Popen(self._command, stderr=subprocess.DEVNULL)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
