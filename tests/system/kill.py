"""Kill the quick study with SIGKILL at random moments, resume it, and compare the tables."""

import argparse
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

RUN = [Path(sys.executable).with_name("graphslope"), "run", "--preset", "quick", "--cores", "2"]
SMALL_SHARDS = ["--config", "defaults={sweep: {levels_per_shard: 25}}"]


def run(folder, *arguments):
    done = subprocess.run(
        [*RUN, *arguments, *SMALL_SHARDS], cwd=folder, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(done.stderr[-4000:])


def kill_after(folder, seconds):
    """Returns whether the run was still going."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([*RUN, *SMALL_SHARDS], cwd=folder, start_new_session=True, **quiet)
    with suppress(subprocess.TimeoutExpired):
        process.wait(seconds)
        return False
    children = psutil.Process(process.pid).children(recursive=True)
    os.killpg(process.pid, signal.SIGKILL)
    for child in children:
        with suppress(psutil.NoSuchProcess):
            child.kill()
    process.wait()
    return True


def tables(folder):
    paths = (
        path for path in folder.glob("results-quick/**/*.csv") if path.parent.name != "provenance"
    )
    return {path.relative_to(folder): path.read_bytes() for path in paths}


def shards(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("results-quick/*/shards/[0-9]*")}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rng, kills, kept, redone = random.Random(arguments.seed), 0, 0, 0
    with tempfile.TemporaryDirectory() as name:
        started = time.monotonic()
        run(name)
        duration, expected = time.monotonic() - started, tables(Path(name))
    while kills < arguments.kills:
        with tempfile.TemporaryDirectory() as name:
            folder, moment = Path(name), rng.uniform(0, duration)
            if not kill_after(folder, moment):
                # The first run was slower, as when it compiled or shared the machine.
                duration = moment
                continue
            before = shards(folder)
            run(folder, "--unlock")
            run(folder)
            if tables(folder) != expected:
                sys.exit(f"the tables differ after a kill at {moment:.1f} s")
            same = len(before.items() & shards(folder).items())
            kills, kept, redone = kills + 1, kept + same, redone + len(before) - same
            print(
                f"killed at {moment:4.1f} s: same tables, {same} of {len(before)} shards kept",
                flush=True,
            )
            # Only a job that had written its shard but not yet been seen to end may be redone.
            if len(before) - same > 2:
                sys.exit("finished shards were recomputed")
    print(f"{kills} kills, the same {len(expected)} tables; {kept} shards kept, {redone} redone")


if __name__ == "__main__":
    main()
