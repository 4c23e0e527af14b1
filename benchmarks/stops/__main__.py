"""python -m benchmarks.stops NEW_FOLDER [--stops N] [--full-disks N] [--seed S] [--only JOB]

A full disk is a tmpfs, which needs Linux and root; `unshare -rm` before the command gives both
that and a mount of its own.
"""

import argparse
import random
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.stops.jobs import FirstRun, Job, Packing, Update
from benchmarks.stops.trials import WAYS, Reference, Trial, fill_disk, stop, unbroken


def run_trials(job: Job, reference: Reference, folder: Path, asked: argparse.Namespace) -> int:
    """Print each failure and a summary, and return the number of failures."""

    def trial(number: int) -> Trial:
        rng = random.Random(f"{asked.seed} {job.name} {number}")
        place = folder / f"{job.name}-{number}"
        if number < asked.stops:
            done = stop(job, reference, place, rng.choice(list(WAYS)), rng.random())
        else:
            done = fill_disk(job, reference, place, rng.random())
        print(f"{place.name}: {done.told}: {'; '.join(done.faults) or 'well'}", flush=True)
        return done

    with ThreadPoolExecutor(asked.at_once) as pool:
        trials = list(pool.map(trial, range(asked.stops + asked.full_disks)))
    for kind, own in ("stops", trials[: asked.stops]), ("full disks", trials[asked.stops :]):
        counts = Counter((one.was_broken, not one.faults) for one in own)
        broken = counts[True, True] + counts[True, False]
        well = counts[True, True] + counts[False, True]
        print(f"{job.name}: {well} of {len(own)} {kind} ended well; {broken} broke the command off")
    return sum(bool(one.faults) for one in trials)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="It keeps the workspace of each failure.")
    parser.add_argument("--stops", type=int, default=100, help="For each job.")
    parser.add_argument("--full-disks", type=int, default=10, help="For each job.")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--at-once", type=int, default=2, help="Trials side by side.")
    parser.add_argument("--only", choices=("run", "pack", "update"), action="append")
    asked = parser.parse_args()
    (folder := asked.folder.resolve()).mkdir(parents=True)
    failures = 0
    for job in FirstRun(), Packing(folder / "model"), Update():
        if job.name in (asked.only or [job.name]):
            reference = unbroken(job, folder / job.name, asked.at_once)
            print(f"{job.name}: an unbroken one takes {reference.seconds:.2f} s", flush=True)
            failures += run_trials(job, reference, folder, asked)
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
