"""What fpt costs before and after the real work: whole processes with almost nothing to compute."""

import sys
import tempfile
from collections.abc import Iterator, Sequence

from harness import PROBLEMS, in_turns, print_table, publish

REPEATS = 5


def measure(args: Sequence[object]) -> list[str]:
    """The CPU time, cost, wall time and peak memory of the median run."""
    run, cost = in_turns([publish(), *args], REPEATS)
    if run.code != 0:
        sys.exit(f"fpt {' '.join(map(str, args))} ended with code {run.code}: {run.stderr}")
    return [f"{run.cpu:.3f}", f"{cost:.1e}", f"{run.wall:.3f}", f"{run.peak_mb:.0f}"]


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
        print_table(["Command", "CPU s", "Yardstick steps", "Wall s", "Peak MB"], rows(folder))


if __name__ == "__main__":
    main()
