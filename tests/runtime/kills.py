"""Kill jobs at seeded random moments, and resume each on another number of ranks. The tests run a few; this runs many:

PYTHONPATH=tests python tests/runtime/kills.py [COUNT]
"""

import random
import signal
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from oracle import assert_same
from processes import HYBRIDBC, TIME_LIMIT, kill_all, ranks_of, scores_in, started, succeed, wait_for

WAYS_TO_DIE = ["SIGKILL of one rank", "SIGKILL of all", "SIGTERM"]
# Each takes a second or two.
JOBS = [
    "betweenness rmat:14 --no-reduce",
    "betweenness rmat:12 --layout partitioned",
    "edge-betweenness rmat:13 --weighted",
    "closeness rmat:11 --weighted --directed --layout partitioned",
    "stress rmat:15 --directed",
]


@cache
def uninterrupted(job):
    return scores_in(succeed([*HYBRIDBC, *job.split(), "--quiet"]).stdout)


def kill_and_resume(seed, folder):
    """Return what happened, or None if the job was over before its moment came."""
    rng = random.Random(seed)
    job, way, (ranks, next_ranks) = JOBS[seed % len(JOBS)], WAYS_TO_DIE[seed % 3], rng.sample([1, 2, 3, 4], 2)
    expected, checkpoint, output = uninterrupted(job), folder / "run.ckpt", folder / "scores.csv"
    # Saves come so often that kills fall inside them too.
    command = [*HYBRIDBC, *job.split(), "--checkpoint", checkpoint, "--checkpoint-every", "0.02", "-o", output]
    with started(command, ranks) as process:
        during_start_up = seed % 7 == 6
        wait_for(lambda: len(ranks_of(process)) == ranks if during_start_up else checkpoint.exists(), process)
        time.sleep(rng.uniform(0, 0.6))
        members = ranks_of(process)
        with suppress(psutil.NoSuchProcess, IndexError):
            if way == "SIGKILL of all":
                kill_all(process)
            elif way == "SIGTERM":
                process.send_signal(signal.SIGTERM)
            else:
                rng.choice(members).kill()
        process.communicate(timeout=TIME_LIMIT)
        wait_for(lambda: not any(map(is_alive, members)))
    finished = output.exists()
    if finished:
        assert_same(scores_in(output.read_text()), expected, seed)
    resumed = "resumed from" in succeed([*command, "--threads", rng.randint(1, 2)], next_ranks).stderr
    assert resumed or during_start_up
    assert_same(scores_in(output.read_text()), expected, seed)
    return None if finished else f"{job}: {way} on {ranks}, {'resumed' if resumed else 'begun again'} on {next_ranks}"


def is_alive(member):
    with suppress(psutil.NoSuchProcess):
        return member.status() != psutil.STATUS_ZOMBIE
    return False


if __name__ == "__main__":
    wanted, kills, seed = int(sys.argv[1]) if sys.argv[1:] else 50, 0, 0
    while kills < wanted:
        with TemporaryDirectory() as folder:
            outcome = kill_and_resume(seed, Path(folder))
        print(f"seed {seed}: {outcome or 'over before the kill; not counted'}", flush=True)
        kills, seed = kills + bool(outcome), seed + 1
    print(f"{kills} kills, and the uninterrupted scores after each")
