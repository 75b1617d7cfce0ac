"""Checks that two builds of fpt give the same bits: the guard for a change that should only move code.

    python3 bench/guard.py OLD_FPT NEW_FPT [WORD ...]

With words, only the jobs whose command holds one of them are run. Prose and timings are not compared.
"""

import functools
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import PROBLEMS

SEEDED = "--seed 1 --threads 1"
JOBS = (
    f"run quadratic-m0.1-wall1.0 --precision 0.1 {SEEDED}",
    f"run ornstein-uhlenbeck --range 0.1:10 --bins 10 --precision 0.1 {SEEDED}",
    f"run moving-boundary --precision 0.1 {SEEDED}",
    f"run two-exits --exit lower --bias 0,1 --paths 5000 {SEEDED}",
    f"run flat-well --scheme euler --dt 0.001 --bias 0 --paths 5000 --estimator lognormal {SEEDED}",
    f"run corner --range 0.1:4 --bins 8 --precision 0.2 {SEEDED}",
    f"run two-fields-m0.1 --bins 10 --precision 0.2 {SEEDED}",
    "solve quadratic-m1-wall1.2",
    "solve two-exits --exit lower",
    "solve moving-boundary",
    "spectrum bump",
    "pbh quadratic-m1-wall1.0",
    f"pbh kink --precision 0.3 {SEEDED}",
)
PROSE = {"message", "seconds", "version", "folder", "files"}


def numbers(value: object) -> object:
    """A JSON document without its prose."""
    if isinstance(value, dict):
        return {key: numbers(item) for key, item in value.items() if key not in PROSE}
    return [numbers(item) for item in value] if isinstance(value, list) else value


@functools.cache
def outcome(fpt: str, job: str) -> tuple[int, object]:
    """The exit code and the numbers of one job."""
    command, problem, *options = job.split()
    args = [str(Path(fpt).resolve()), command, str(PROBLEMS / f"{problem}.toml"), *options, "--json"]
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(args, cwd=folder, capture_output=True, text=True, check=False)
    if not done.stdout:
        raise SystemExit(f"{job} printed no result: {done.stderr}")
    return done.returncode, numbers(json.loads(done.stdout))


def main() -> int:
    old, new, *words = sys.argv[1:]
    changed = 0
    for job in JOBS:
        if not words or any(word in job for word in words):
            same = outcome(old, job) == outcome(new, job)
            changed += not same
            print("same   " if same else "CHANGED", job, flush=True)
    return 1 if changed else 0


if __name__ == "__main__":
    sys.exit(main())
