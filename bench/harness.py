"""What every benchmark needs: a published fpt, the speed yardstick, and a stopwatch for whole processes."""

import functools
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ARTIFACTS = ROOT / "artifacts"
PROBLEMS = ROOT / "examples" / "problems"


@dataclass(frozen=True)
class Timing:
    """One finished process. Times are in seconds; cpu is user plus system time over all threads."""

    cpu: float
    wall: float
    peak_mb: float
    stdout: str
    code: int
    stderr: str = ""
    first_thread_cpu: float = math.nan


@functools.cache
def publish() -> Path:
    """The fpt to measure: $FPT if set, otherwise a release build of this checkout."""
    if given := os.environ.get("FPT"):
        return Path(given).resolve()
    folder = ARTIFACTS / "fpt"
    project = ROOT / "src" / "FirstPassage.Cli"
    subprocess.run(["dotnet", "publish", str(project), "-c", "Release", "-o", str(folder), "-v", "quiet"],
                   check=True, stdout=sys.stderr)
    return folder / "fpt"


@functools.cache
def yardstick() -> float:
    """Steps per CPU second of euler.c on this machine: the best of three runs."""
    return max(yardstick_run(200_000) for _ in range(3))


def yardstick_run(paths: int) -> float:
    """Steps per CPU second of one run of euler.c."""
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / "euler"
        source = ROOT / "bench" / "euler.c"
        subprocess.run(["cc", "-O3", "-march=native", "-ffast-math", str(source), "-o", str(program), "-lm"],
                       check=True)
        return float(timed([program, paths]).stdout.split()[-1])


def in_turns(args: Sequence[object], turns: int = 3) -> tuple[Timing, float]:
    """The run of median cost, and that cost in yardstick steps.

    A shared machine's speed wanders within seconds, so each run is set against the yardstick on either side.
    """
    speeds, runs = [yardstick_run(50_000)], []
    for _ in range(turns):
        timing = timed(args)
        speeds.append(yardstick_run(50_000))
        runs.append((timing, timing.cpu * (speeds[-2] + speeds[-1]) / 2))
    return sorted(runs, key=lambda run: run[1])[turns // 2]


def first_thread_cpu(pid: int) -> float:
    """Waits for a process without reaping it, and reads the CPU time of its first thread. Linux only."""
    if sys.platform != "linux":
        return math.nan
    os.waitid(os.P_PID, pid, os.WEXITED | os.WNOWAIT)
    fields = Path(f"/proc/{pid}/task/{pid}/stat").read_text().rsplit(")", 1)[1].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def timed(args: Sequence[object], env: Mapping[str, str] | None = None) -> Timing:
    """Runs a command to its end, with env added to the environment. The caller judges the exit code."""
    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        began = time.perf_counter()
        process = subprocess.Popen([str(arg) for arg in args], stdin=subprocess.DEVNULL, stdout=stdout,
                                   stderr=stderr, env={**os.environ, **(env or {})})
        first = first_thread_cpu(process.pid)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        stdout.seek(0)
        stderr.seek(0)
        peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Timing(usage.ru_utime + usage.ru_stime, wall, peak_bytes / 1e6, stdout.read(),
                      process.returncode, stderr.read(), first)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints a Markdown table, each row as soon as it is known."""
    print("| " + " | ".join(header) + " |")
    print("|" + "---|" * len(header), flush=True)
    for row in rows:
        print("| " + " | ".join(str(cell) for cell in row) + " |", flush=True)
