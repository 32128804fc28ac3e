"""Kills the gateway, the broker, the solver and boards at random, and audits what is left.

From the project's root:

    python -m gateway.benchmarks.faults [--kills 200] [--seed 1] [--mosquitto] [--sigterm]
"""

import argparse
import shutil
import sys
import tempfile
import time
from pathlib import Path

from millwatch_simulator.errors import SimulationError

from .audit import Audit
from .target import StuckError
from .trial import Trial, draw_kills


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--mosquitto", action="store_true", help="in place of the embedded broker")
    parser.add_argument("--sigterm", action="store_true", help="stop the gateway, not kill it")
    options = parser.parse_args()

    folder, began = Path(tempfile.mkdtemp(prefix="millwatch-faults-")), time.monotonic()
    trial = Trial(folder, options.seed, mosquitto=options.mosquitto, sigterm=options.sigterm)
    try:
        with trial:
            trial.run(draw_kills(options.kills, trial.chance))
    except (StuckError, SimulationError) as error:
        faults = [str(error)]
    else:
        audit = Audit(trial)
        faults = audit.faults
        for name, count in audit.counts.items():
            print(f"{count:8,} {name}")
        print(f"The slowest stop by SIGTERM took {max(stop[1] for stop in trial.stops):.1f} s.")
    kills = "; ".join(f"{kind}: {count}" for kind, count in sorted(trial.kills.items()))
    print(f"{trial.kills.total()} kills in {time.monotonic() - began:.0f} s ({kills}).")
    if faults:
        print(*faults, f"FAILED. The database and the log are in {folder}.", sep="\n")
        return 1
    shutil.rmtree(folder)
    print("Nothing was lost or doubled, and the alerts and the plan are right.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
