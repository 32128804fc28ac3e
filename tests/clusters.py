"""A real Dask scheduler and workers, each a process on loopback with no dashboard."""

import json
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

from tests.support import wait_until

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
ROOT = Path(__file__).parents[1]


class DaskCluster:
    """The scheduler cannot import millwatch, which shows that it need not."""

    def __init__(self, folder, protocol="tcp"):
        self.folder, self.workers, self._started = folder, [], []
        file = folder / "scheduler.json"
        options = ["--port", "0", "--protocol", protocol, "--scheduler-file", file]
        self.scheduler = self._start("scheduler", options, self.without_millwatch())
        wait_until(lambda: file.exists() and file.read_text().endswith("}"), what="the scheduler")
        self.address = json.loads(file.read_text())["address"]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._started:
            process.kill()
            process.wait()

    def without_millwatch(self):
        """A folder of all the installed packages but this one."""
        folder = self.folder / "packages"
        if not folder.exists():
            folder.mkdir()
            for each in Path(sysconfig.get_path("purelib")).iterdir():
                if "millwatch" not in each.name:
                    (folder / each.name).symlink_to(each)
        return [folder]

    def add_workers(self, count=1, path=None):
        """With `path`, they import from those folders alone."""
        options = [self.address, "--nthreads", "1", "--no-nanny"]
        added = [self._start("worker", options, path) for _ in range(count)]
        for worker in added:
            wait_until(lambda log=worker.log: "Registered to" in log.read_text(), what="a worker")
        self.workers += added

    def kill(self, worker):
        self.workers.remove(worker)
        worker.kill()
        worker.wait()

    def _start(self, role, options, path):
        log = self.folder / f"{role}-{len(self._started)}.log"
        python = [sys.executable, "-S"] if path else [sys.executable]
        with log.open("w") as output:
            process = subprocess.Popen(
                [*python, "-m", f"distributed.cli.dask_{role}", *LOOPBACK, *options],
                cwd=self.folder,
                stdout=output,
                stderr=output,
                env={
                    **os.environ,
                    "PYTHONPATH": os.pathsep.join(map(str, path or [ROOT])),
                    "DASK_TEMPORARY_DIRECTORY": str(self.folder),
                    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
                    "DASK_DISTRIBUTED__SCHEDULER__HTTP__ROUTES": "[]",
                    "DASK_DISTRIBUTED__WORKER__HTTP__ROUTES": "[]",
                },
            )
        process.log = log
        self._started.append(process)
        return process
