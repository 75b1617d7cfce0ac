"""What fpt costs before and after the real work: whole processes with almost nothing to compute."""

import statistics
import sys
import tempfile
from collections.abc import Iterator, Sequence

from harness import PROBLEMS, print_table, publish, timed

REPEATS = 7


def measure(args: Sequence[object]) -> list[str]:
    """The median CPU time, wall time and peak memory."""
    runs = [timed([publish(), *args]) for _ in range(REPEATS)]
    if failed := [run for run in runs if run.code != 0]:
        sys.exit(f"fpt {' '.join(map(str, args))} ended with code {failed[0].code}: {failed[0].stderr}")
    return [f"{statistics.median(run.cpu for run in runs):.3f}",
            f"{statistics.median(run.wall for run in runs):.3f}",
            f"{statistics.median(run.peak_mb for run in runs):.0f}"]


def rows(folder: str) -> Iterator[list[str]]:
    problem = PROBLEMS / "quadratic-m0.1-nowall.toml"
    small = ["run", problem, "--range", "9.5:11", "--paths", "1000", "--seed", "1"]
    by_hand = [*small, "--bias", "0", "--scheme", "euler", "--dt", "0.05"]
    out = ["--out", folder, "--overwrite"]
    cases: dict[str, Sequence[object]] = {
        "`fpt --version`": ["--version"],
        "`fpt run --help`": ["run", "--help"],
        "`fpt solve` at one time": ["solve", PROBLEMS / "drifting.toml", "--at", "1", "--json"],
        "`fpt run` of 1,000 paths with a given bias and step, `--json`": [*by_hand, "--json"],
        "The same, writing files but no plot": [*by_hand, *out, "--no-plot"],
        "The same, with the plot and its exact curve": [*by_hand, *out],
        "`fpt run` of 1,000 paths, choosing its bias and step, `--json`": [*small, "--json"],
    }
    for name, args in cases.items():
        yield [name, *measure(args)]


def main() -> None:
    publish()
    with tempfile.TemporaryDirectory() as folder:
        print_table(["Command", "CPU s", "Wall s", "Peak MB"], rows(folder))


if __name__ == "__main__":
    main()
