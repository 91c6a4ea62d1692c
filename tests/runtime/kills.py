"""Kill jobs at seeded moments, and resume each on another number of ranks. The tests run a few; this runs many:

    PYTHONPATH=tests python tests/runtime/kills.py [COUNT] [--first-seed N] [--jobs NAME ...]

No kill may leave a process behind, lose a save, leave half an output, or change a score.
"""

import argparse
import json
import os
import random
import signal
import sys
import time
from collections import Counter
from contextlib import suppress
from functools import cache
from itertools import count, product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import psutil
from oracle import assert_same
from pausing import PAUSED, STAGES
from processes import HYBRIDBC, TIME_LIMIT, environment, kill_all, ranks_of, scores_in, started, succeed, wait_for

from hybridbc.runtime import checkpoint


class Job(NamedTuple):
    arguments: str
    ranks: tuple = (1, 2, 3, 4)  # one is drawn for the run that is killed, and another for the one that resumes
    threads: tuple = (1, 2)


# A row is all that a new kind of job needs. Each should take a second or two, and save at least three times.
JOBS = {
    "replicated": Job("betweenness rmat:14 --no-reduce"),
    "partitioned": Job("betweenness rmat:12 --layout partitioned"),
    "samples": Job("betweenness er:30000:8 --samples 2000 --seed 3"),
    "edges": Job("edge-betweenness rmat:13 --weighted"),
    "epsilon": Job("betweenness er:100000:8 --epsilon 0.002 --seed 3"),
    "partitioned distances": Job("closeness rmat:11 --weighted --directed --layout partitioned"),
    "partitioned samples": Job("betweenness rmat:14 --samples 1000 --seed 3 --layout partitioned"),
    "stress": Job("stress rmat:15 --directed"),
    "cells": Job("betweenness grid:160x160 --weighted"),
    "teams": Job("betweenness rmat:15 --no-reduce --lanes 32 --memory 26M", threads=(2,)),
    "weighted epsilon": Job("betweenness er:10000:6 --weighted --epsilon 0.03 --seed 3"),
}
MOMENTS = ["during a save", "during output", "while working", "during start-up"]
WAYS_TO_DIE = ["SIGKILL of one rank", "SIGKILL of all", "SIGTERM"]
CHECKPOINT, OUTPUT, EARLIER_OUTPUT = "run.ckpt", "scores.csv", "the scores of an earlier run"


class Kill(NamedTuple):
    job: str
    moment: str
    way: str


def kill_of(seed, jobs):
    """Successive seeds go through every combination, in a shuffled order, before any comes again."""
    kills = list(product(jobs, MOMENTS, WAYS_TO_DIE))
    random.Random(0).shuffle(kills)
    return Kill(*kills[seed % len(kills)])


@cache
def uninterrupted(job):
    return scores_in(succeed([*HYBRIDBC, *job.arguments.split(), "--quiet"]).stdout)


def kill_and_resume(kill, seed, folder):
    """Return what happened, or None if the job was over before its moment came."""
    rng, job, output = random.Random(seed), JOBS[kill.job], folder / OUTPUT
    expected, (ranks, next_ranks) = uninterrupted(job), rng.sample(job.ranks, 2)
    arguments = [*job.arguments.split(), "--checkpoint", CHECKPOINT, "--checkpoint-every", "0.02", "-o", OUTPUT]
    output.write_text(EARLIER_OUTPUT)

    came_in_time, saved_before = _run_and_kill(
        [*arguments, "--threads", rng.choice(job.threads)], ranks, kill, rng, folder
    )
    saved = _units_saved(folder)
    assert saved >= saved_before, f"seed {seed} lost a save"
    if output.read_text() != EARLIER_OUTPUT:
        assert_same(scores_in(output.read_text()), expected, seed)
        output.unlink()

    succeed(
        [*HYBRIDBC, *arguments, "--threads", rng.choice(job.threads), "--report", "report.json"], next_ranks, cwd=folder
    )
    assert json.loads((folder / "report.json").read_text())["checkpoint"]["resumed_units"] == saved, seed
    assert_same(scores_in(output.read_text()), expected, seed)
    assert [file.name for file in folder.glob(f"*{CHECKPOINT}*")] == [CHECKPOINT], "a draft or a lock was left"
    return f"killed on {ranks}, resumed from {saved:,} units on {next_ranks}" if came_in_time else None


def _run_and_kill(arguments, ranks, kill, rng, folder):
    """Return whether the job was still at work when it was killed, and the units that it had saved by then."""
    program, paused = HYBRIDBC, folder / PAUSED
    if aim := {"during a save": (CHECKPOINT, rng.randint(1, 3)), "during output": (OUTPUT, 1)}.get(kill.moment):
        program = [sys.executable, "-m", "pausing", *map(str, aim), rng.choice(STAGES)]
    path = os.pathsep.join([str(Path(__file__).resolve().parent), environment()["PYTHONPATH"]])
    with started([*program, *arguments], ranks, {"PYTHONPATH": path}, cwd=folder) as process:
        if kill.moment == "during a save":
            wait_for(lambda: paused.exists() or process.poll() == 0, process)
        elif kill.moment == "during output":
            wait_for(paused.exists, process)
        elif kill.moment == "while working":
            wait_for((folder / CHECKPOINT).exists, process)
        else:
            wait_for(lambda: len(ranks_of(process)) == ranks, process)
        time.sleep(0 if aim else rng.uniform(0, 0.6))
        members, saved = ranks_of(process, program), _units_saved(folder)
        at_work = bool(members) and (folder / OUTPUT).read_text() == EARLIER_OUTPUT
        with suppress(psutil.NoSuchProcess, IndexError):
            if kill.way == "SIGKILL of all":
                kill_all(process)
            elif kill.way == "SIGTERM":
                process.send_signal(signal.SIGTERM)
                time.sleep(0.1)  # for the launcher to pass it on; a rank that catches it must then finish its write
                paused.unlink(missing_ok=True)
            else:
                rng.choice(members).kill()
        process.communicate(timeout=TIME_LIMIT)
        wait_for(lambda: not any(map(is_alive, members)))
    return at_work, saved


def _units_saved(folder):
    """A damaged checkpoint raises."""
    state = checkpoint.load(folder / CHECKPOINT, {})
    return 0 if state is None else int(state.done.sum())


def is_alive(member):
    with suppress(psutil.NoSuchProcess):
        return member.status() != psutil.STATUS_ZOMBIE
    return False


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("count", nargs="?", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=list(JOBS))
    options, kills = parser.parse_args(), []
    for seed in count(options.first_seed):
        if len(kills) >= options.count:
            break
        kill = kill_of(seed, options.jobs)
        print(f"seed {seed}: {kill.job}, {kill.way} {kill.moment}: ", end="", flush=True)
        with TemporaryDirectory() as folder:
            outcome = kill_and_resume(kill, seed, Path(folder))
        print(outcome or "over before the kill; not counted", flush=True)
        kills += [kill] * bool(outcome)
    for column in zip(*kills, strict=True):
        print(", ".join(f"{name}: {times}" for name, times in Counter(column).most_common()))
    print(f"{len(kills)} kills; none lost a save, hung or changed a score")


if __name__ == "__main__":
    main()
