"""Running a few lines against the firmware's files, in MicroPython or CPython."""

import json
import os
import subprocess
import sys
from pathlib import Path

import millwatch_firmware
from millwatch_simulator.interpreter import micropython_command
from tests.programs import require_micropython

PACKAGE = Path(millwatch_firmware.__file__).parent


def run_script(interpreter, script, given=None):
    """Run `script` with `given` defined, and return the JSON that it prints last."""
    command = [sys.executable]
    if interpreter == "micropython":
        require_micropython()
        command = micropython_command()
    result = subprocess.run(
        [*command, "-c", "import json, sys\ngiven = json.loads(sys.stdin.read())\n" + script],
        input=json.dumps(given),
        env={**os.environ, "MICROPYPATH": str(PACKAGE.parent)},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return json.loads(result.stdout.splitlines()[-1])
