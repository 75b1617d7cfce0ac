"""Runs the sampler on problems with known answers, and checks that what it marks reliable is right.

Cases are named FAMILY/NAME. These families are fixed:
  hard, rotated, added  examples/hard-cases: as they stand, rotated, and with idle variables mixed in
  direct                some of them with --bias 0
  user                  examples/user-cases
  tails                 the cases of dimensions.py
These are drawn from the seed, in rotated, bent and added variables. Some use --bias 0 or are interrupted:
  product, single       closed forms, alone and racing each other
  routes, driven        wells with several ways out, and wells under a periodic force
  decades               power laws in log bins

It needs numpy and scipy. $FPT names the command; by default this checkout is published.
The exit code is 1 if a target is missed. Options after -- go to fpt run.
"""

import argparse
import re
import shlex
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import harness
from stress_suite import runner, summary
from stress_suite.case import Case
from stress_suite.fixed import fixed_cases
from stress_suite.generated import generated_case


def parser() -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = made.add_argument
    add("--seed", type=int, default=1, help="draws the generated cases and seeds the runs (default 1)")
    add("--count", type=int, default=200, help="the number of generated cases (default 200)")
    add("--repeats", type=int, default=1, help="run each fixed case with this many seeds (default 1)")
    add("--only", default="", metavar="REGEX", help="keep the cases whose names match, as in '^hard/'")
    add("--precision", type=float, default=summary.HARD_PRECISION, help="the error to run to (default 0.05)")
    add("--cpu-limit", type=float, default=40, metavar="S", help="stop a run after this (default 40)")
    add("--jobs", type=int, default=1, help="runs at once, each on one thread (default 1)")
    add("--write", type=Path, metavar="DIR", help="only write the problem files, and print the commands")
    add("extra", nargs="*", help=argparse.SUPPRESS)
    return made


def write(cases: Sequence[Case], folder: Path, settings: runner.Settings) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for case in cases:
        path = folder / f"{case.name.replace('/', '-')}-seed{case.seed}.toml"
        command = shlex.join(["fpt", *runner.arguments(case, path, settings)])
        path.write_text(f"# {command}\n{case.text}")
        print(command)


def main() -> int:
    given = parser().parse_args()
    cases = [case for repeat in range(given.repeats) for case in fixed_cases(given.seed + repeat)]
    cases += [generated_case(given.seed, index) for index in range(given.count)]
    cases = [case for case in cases if re.search(given.only, case.name)]
    if not cases:
        parser().error(f"No case's name matches {given.only}.")

    settings = runner.Settings(given.precision, given.cpu_limit, given.extra)
    if given.write:
        write(cases, given.write, settings)
        return 0

    # Both are done before any run starts, so that the yardstick has the machine to itself.
    harness.publish()
    harness.yardstick()
    print(summary.HEADER, flush=True)
    outcomes = []
    with ThreadPoolExecutor(given.jobs) as pool:
        for outcome in pool.map(lambda case: runner.run(case, settings), cases):
            outcomes.append(outcome)
            print(summary.line(outcome), flush=True)
    return int(not summary.report(outcomes, given.precision))


if __name__ == "__main__":
    sys.exit(main())
