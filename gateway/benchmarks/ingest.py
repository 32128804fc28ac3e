"""Readings a second from frame to acknowledgement: authenticated, judged and durably committed.

    python gateway/benchmarks/ingest.py FOLDER [--boards 1000] [--rounds 300]

No link takes part. Each round, every board sends one reading and all are awaited. The database
is made inside FOLDER, so choose one on the disk that the gateway would use.
"""

import argparse
import random
import statistics
import tempfile
import time
from pathlib import Path

from millwatch_firmware import protocol
from millwatch_gateway.core import Gateway
from millwatch_gateway.links.origin import Origin
from millwatch_gateway.store import enrolments, sqlite_url


def secret_of(board: int) -> bytes:
    return board.to_bytes(protocol.KEY_BYTES)


def frame(board: int, sequence: int, start: float, noise: random.Random) -> bytes:
    reading = protocol.Reading(
        f"{board:016x}",
        1,
        sequence,
        f"Machine {board}",
        uptime_ms=sequence * 1000,
        time_ms=round((start + sequence) * 1000),
        velocity_mm_s=noise.gauss(1.2, 0.05),
        acceleration_g=noise.gauss(0.3, 0.01),
        temperature_c=noise.gauss(50, 0.3),
        peak_g=noise.gauss(1.0, 0.05),
        kurtosis=noise.gauss(3.0, 0.1),
    )
    return protocol.encode(reading, protocol.Key(secret_of(board)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--boards", type=int, default=1000)
    parser.add_argument("--rounds", type=int, default=300)
    options = parser.parse_args()

    noise, start = random.Random(1), time.time() - options.rounds
    origin = Origin("mqtt", "benchmark", lambda _: None)
    total, seconds, cpu_s = options.boards * options.rounds, [], 0.0
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        path = Path(folder) / "millwatch.db"
        with Gateway(sqlite_url(path)) as gateway:
            with gateway.store.write() as connection:
                for board in range(options.boards):
                    enrolments.enrol(
                        connection, f"{board:016x}", f"Machine {board}", secret_of(board)
                    )
            gateway.keyring.refresh()
            for sequence in range(1, options.rounds + 1):
                frames = [frame(board, sequence, start, noise) for board in range(options.boards)]
                began, cpu_began = time.perf_counter(), time.process_time()
                for each in frames:
                    gateway.receive(each, origin)
                gateway.flush()
                seconds.append(time.perf_counter() - began)
                cpu_s += time.process_time() - cpu_began
            stored = gateway.counts["stored"]
        size = path.stat().st_size
    print(f"{stored} of {total} readings stored in {size / 1e6:.1f} MB")
    print(f"{total / sum(seconds):.0f} readings a second, {cpu_s / total * 1e6:.0f} µs of CPU each")
    print(
        f"a round takes {statistics.median(seconds):.2f} s (median), {max(seconds):.2f} s at most"
    )


if __name__ == "__main__":
    main()
