"""python -m gateway.benchmarks.fuzz guided|damage|api [--seconds N] [--seed N] [--only NAME...]

`guided` follows the readers' coverage and needs the `fuzz` extra. `damage` is blind but faster, and
also solves each problem that its reader accepts. `api` runs Schemathesis. Each exits with 1 if it
finds a fault; the first two keep the input in `--found`.
"""

import argparse
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
import traceback
import warnings
from itertools import chain
from pathlib import Path

from gateway.benchmarks.fuzz.mutation import mutants, mutate

HANG_SECONDS = 20  # of processor time
MEMORY_MB = 1500
_GUIDED = ("files", "plant.tables", "logs", "protocol", "consistency", "problem", "uploads")


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("kind", choices=["guided", "damage", "api", "one-reader"])
    parser.add_argument("--seconds", type=int, default=20, help="for each reader")
    parser.add_argument("--examples", type=int, default=200, help="for each of the API's routes")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", nargs="+", default=[])
    parser.add_argument("--found", type=Path, default=Path("fuzz-found"))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.kind == "one-reader":
            return _guide(options.only[0], options, Path(folder))
        if options.kind == "api":
            from gateway.benchmarks.fuzz.api import fuzz_api

            statuses, faults = fuzz_api(Path(folder), options.examples, options.seed)
            print(*faults, f"{statuses.total():,} requests: {sorted(statuses.items())}", sep="\n")
            return bool(faults)
        from gateway.benchmarks.fuzz.targets import TARGETS

        names = options.only or list(TARGETS)
        if options.kind == "guided":
            return max(_guide_apart(name, options, folder) for name in names)
        return max(_damage(name, options, Path(folder)) for name in names)


def _guide_apart(name: str, options: argparse.Namespace, folder: str) -> int:
    """libFuzzer ends its process, so each reader gets one."""
    given = [f"--{each}={getattr(options, each)}" for each in ("seconds", "seed", "found")]
    command = [sys.executable, "-m", __package__, "one-reader", "--only", name, *given]
    environment = {**os.environ, "TMPDIR": folder}
    done = subprocess.run(command, capture_output=True, errors="replace", env=environment)
    ending = (done.stdout + done.stderr).splitlines()[-40 if done.returncode else -1 :]
    print(f"{name}:", "\n".join(ending), flush=True)
    return bool(done.returncode)


def _guide(name: str, options: argparse.Namespace, folder: Path) -> int:
    import atheris

    from gateway.benchmarks.fuzz.targets import TARGETS

    for module in list(sys.modules.values()):
        title = getattr(module, "__name__", "")
        if title.startswith("millwatch") and any(f".{part}" in title for part in _GUIDED):
            owners = [each for each in vars(module).values() if isinstance(each, type)]
            for each in chain(*(vars(owner).values() for owner in (module, *owners))):
                if hasattr(each, "__code__") and each.__module__ == title:
                    atheris.instrument_func(each)
    warnings.simplefilter("error", RuntimeWarning)
    (corpus := folder / "corpus").mkdir()
    for number, seed in enumerate(TARGETS[name].seeds()):
        (corpus / str(number)).write_bytes(seed)

    def either(data: bytes, most: int, seed: int) -> bytes:
        return mutate(data, random.Random(seed))[:most] if seed % 2 else atheris.Mutate(data, most)

    options.found.mkdir(exist_ok=True)
    flags = {
        "max_total_time": options.seconds,
        "seed": options.seed,
        "timeout": HANG_SECONDS,
        "rss_limit_mb": MEMORY_MB,
        "max_len": 20_000,
        "artifact_prefix": options.found / f"{name}-",
    }
    atheris.Setup(
        [name, str(corpus), *(f"-{flag}={value}" for flag, value in flags.items())],
        lambda data: TARGETS[name].run(data, folder / "input.txt"),
        custom_mutator=either,
    )
    atheris.Fuzz()
    return 0


def _damage(name: str, options: argparse.Namespace, folder: Path) -> int:
    from gateway.benchmarks.fuzz.targets import TARGETS

    def hang(*_: object) -> None:
        raise TimeoutError(f"no answer in {HANG_SECONDS} s")

    target, scratch = TARGETS[name], folder / "input.txt"
    target.run(target.seeds()[0], scratch, solve=True)  # compiles
    signal.signal(signal.SIGVTALRM, hang)
    warnings.simplefilter("error", RuntimeWarning)
    end, runs, accepted, places = time.process_time() + options.seconds, 0, 0, set()
    for data in mutants(target.seeds(), options.seed):
        if time.process_time() > end:
            break
        runs += 1
        signal.setitimer(signal.ITIMER_VIRTUAL, HANG_SECONDS)
        try:
            accepted += target.run(data, scratch, solve=True)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            if (place.filename, place.lineno) not in places:
                places.add((place.filename, place.lineno))
                options.found.mkdir(exist_ok=True)
                (kept := options.found / f"{name}-{runs}").write_bytes(data)
                print(kept, *traceback.format_exception(error, limit=-5), flush=True)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    print(f"{name}: {runs:,} files, {accepted:,} accepted, {len(places)} faults", flush=True)
    return bool(places)


if __name__ == "__main__":
    sys.exit(main())
