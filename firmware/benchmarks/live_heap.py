"""Estimates what is live after a reading on a Pico W, with MQTT and default settings.

    npm install --prefix FOLDER @micropython/micropython-webassembly-pyscript@1.27.0
    python -m firmware.benchmarks.live_heap FOLDER

MicroPython for WebAssembly has a board's 32-bit words and 16-byte blocks. The compiled firmware
runs in it until it has a reading and a broker. That port has no viper, so the kernels run as
bytecode, and what their armv6m code takes beyond that is added.

As a check of the method, release 0.1.0 is taken from git and measured in the same way. It held
123 KB on an emulated Pico W.
"""

import argparse
import io
import json
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import mpy_cross

import millwatch_firmware
from millwatch_firmware.settings import FILE

FIRST_RELEASE = "c92e26f"
FIRST_RELEASE_BYTES = 123_000
TARGET_BYTES = 90_000
PACKAGE = "millwatch_firmware"
SETTINGS = {
    "machine": "Extruder 1",
    "link": "mqtt",
    "wifi_ssid": "plant",
    "broker_host": "192.0.2.1",
    "key": "ab" * 32,
}

# It takes files and scripts as JSON, and prints what is live after each script.
RUNNER = """
import { readFileSync } from "node:fs";
import { loadMicroPython } from "@micropython/micropython-webassembly-pyscript/micropython.mjs";
const { files, scripts } = JSON.parse(readFileSync(0, "utf8"));
const python = await loadMicroPython({ heapsize: 1 << 26 });
for (const [name, hex] of Object.entries(files)) {
  python.FS.mkdirTree(`/${name}`.replace(/[^/]*$/, ""));
  python.FS.writeFile(name, Buffer.from(hex, "hex"));
}
for (const script of scripts) {
  python.runPython(`${script}\\ngc.collect()`);
  python.runPython("print(gc.mem_alloc())");
}
"""
# Some of the modules that a board has built in are written in Python on this port.
PREPARE = "import binascii, gc, hashlib, io, sys, bare_board"
FIRST_START = "board = main.Board(main.load())"
START = "board = main.start(main.kept_settings.load())"
READ = """
for _ in range(10):
    board.step()
assert board.taken == 1 and board._link.is_up and not board.sensors.faults
"""
LIST = "print(*sys.modules)"


def measure(folder: Path, start: str, suffix: str, port: Path) -> int:
    """The live bytes of the package in `folder`. Its `flash` names the sources with `suffix`."""
    files = {FILE: json.dumps(SETTINGS).encode()}
    files["bare_board.mpy"] = _compiled(Path(__file__).with_name("bare_board.py").read_text(), "")
    native = {}
    for source in (folder / PACKAGE).rglob("*.py"):
        name, text = source.relative_to(folder), source.read_text()
        title = name.with_suffix(suffix).as_posix()
        code = _compiled(text.replace("@micropython.viper", ""), title)
        files[name.with_suffix(".mpy").as_posix()] = code
        module = ".".join(name.with_suffix("").parts)
        native[module] = len(_compiled(text, title)) - len(code)
    scripts = [PREPARE, f"from {PACKAGE} import main\n{start}\n{READ}", LIST]
    job = {"files": {name: data.hex() for name, data in files.items()}, "scripts": scripts}
    command = ["node", "--input-type=module", "-e", RUNNER]
    printed = subprocess.check_output(command, input=json.dumps(job), cwd=port, text=True)
    before, after, modules, _ = printed.splitlines()
    return int(after) - int(before) + sum(native.get(module, 0) for module in modules.split())


def _compiled(text: str, name: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "source.py")
        source.write_text(text)
        subprocess.run([mpy_cross.mpy_cross, "-march=armv6m", "-s", name, source], check=True)
        return source.with_suffix(".mpy").read_bytes()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where npm has installed MicroPython")
    port = parser.parse_args().folder
    here = Path(millwatch_firmware.__file__).parents[1]
    archive = subprocess.check_output(["git", "archive", FIRST_RELEASE, PACKAGE], cwd=here)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        first = measure(Path(folder), FIRST_START, ".py", port)
    now = measure(here, START, ".mpy", port)
    print(f"0.1.0: {first / 1000:.1f} KB; on an emulated Pico W, {FIRST_RELEASE_BYTES // 1000} KB")
    print(f"now: {now / 1000:.1f} KB; the aim is under {TARGET_BYTES // 1000} KB")
    return int(now >= TARGET_BYTES)


if __name__ == "__main__":
    sys.exit(main())
