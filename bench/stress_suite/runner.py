"""Runs fpt on a case, and compares what it prints with the truth."""

import json
import math
import os
import re
import signal
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import harness
from stress_suite.case import BinTruth, Case, Figure

# A run that is to be interrupted aims this much finer, so that it is still going when the signal comes.
INTERRUPTED_REFINEMENT = 4

# The CPU seconds that a run gets to print what it has after the signal.
GRACE = 10


@dataclass(frozen=True)
class Settings:
    precision: float
    cpu_limit: float
    extra_options: Sequence[str]


@dataclass
class Outcome:
    """One run. ending is finished, imprecise (exit code 3), interrupted, stopped (at the limit) or failed.

    bins counts those where paths can end, and reliable those of them that are marked so.
    scores and ratios compare each reliable value with the truth: as ln(estimate/truth)/error, and plainly.
    """

    case: Case
    ending: str
    cpu: float
    bins: int = 0
    reliable: int = 0
    scores: list[float] = field(default_factory=list)
    ratios: list[float] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def compare(self, log_estimate: float, error: float, truth: float, truth_error: float) -> None:
        miss = log_estimate - math.log(truth) if truth > 0 else math.inf
        self.scores.append(miss / max(math.hypot(error, truth_error), 1e-12))
        self.ratios.append(math.exp(min(miss, 700)))


def arguments(case: Case, path: Path, settings: Settings) -> list[str]:
    precision = settings.precision / (INTERRUPTED_REFINEMENT if case.interrupt_after else 1)
    effort = [] if case.has_fixed_paths else ["--precision", f"{precision:g}"]
    return ["run", str(path), *case.options.split(), *effort, "--seed", str(case.seed), "--threads", "1",
            *settings.extra_options]


def cpu_so_far(pid: int, began: float) -> float:
    """A running process's CPU seconds. Where there is no /proc, the time since it began stands in."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()
    except FileNotFoundError:
        return time.monotonic() - began
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def is_sampling(log: Path) -> bool:
    return any(float(share) > 0 for share in re.findall(rb'"progress": ?([-+.\deE]+),', log.read_bytes()))


def supervise(process: "subprocess.Popen[bytes]", log: Path, limit: float,
              interrupt_after: float | None) -> tuple[float, bool]:
    """Waits for the end, with SIGTERM when it is due. Returns the CPU seconds, and whether that was sent."""
    began, signalled = time.monotonic(), False
    while True:
        pid, status, usage = os.wait4(process.pid, os.WNOHANG)
        if pid:
            process.returncode = os.waitstatus_to_exitcode(status)
            return usage.ru_utime + usage.ru_stime, signalled
        cpu = cpu_so_far(process.pid, began)
        if interrupt_after and is_sampling(log):
            limit = min(limit, cpu + interrupt_after)
        if cpu > limit + GRACE * signalled:
            os.kill(process.pid, signal.SIGKILL if signalled else signal.SIGTERM)
            signalled = True
        time.sleep(0.05)


def run(case: Case, settings: Settings) -> Outcome:
    with tempfile.TemporaryDirectory() as name:
        problem, out, err = (Path(name) / each for each in ("problem.toml", "out", "err"))
        problem.write_text(case.text)
        output = ["--json", "--progress", "json"]
        command = [str(harness.publish()), *arguments(case, problem, settings), *output]
        with open(out, "wb") as stdout, open(err, "wb") as stderr:
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr)
        cpu, signalled = supervise(process, err, settings.cpu_limit, case.interrupt_after)
        printed, complaint = out.read_text(), err.read_text()

    ending = {0: "finished", 3: "imprecise"}.get(process.returncode, "failed")
    if signalled and process.returncode in (128 + signal.SIGTERM, -signal.SIGTERM):
        ending = "interrupted" if case.interrupt_after and cpu < settings.cpu_limit else "stopped"
    outcome = Outcome(case, ending, cpu)
    if ending == "failed":
        outcome.notes = [f"exit code {process.returncode}:", *complaint.strip().splitlines()[-1:]]
    elif printed.strip():
        score(outcome, json.loads(printed))
    else:
        outcome.notes = ["no result"]
    return outcome


def score(outcome: Outcome, result: dict[str, Any]) -> None:
    outcome.notes = [warning["code"] for warning in result["warnings"]]
    if isinstance(truth := outcome.case.truth, Figure):
        outcome.bins, outcome.reliable = len(result["bins"]), sum(row["reliable"] for row in result["bins"])
        score_figure(outcome, result, truth)
    else:
        score_bins(outcome, result["bins"], truth)


def score_bins(outcome: Outcome, rows: list[dict[str, Any]], truth: BinTruth) -> None:
    for row in rows:
        exact, exact_error = truth(row["t_low"], row["t_high"])
        outcome.bins += exact > 0
        outcome.reliable += exact > 0 and row["reliable"]
        if row["reliable"] and row["log10_pdf"] is not None:
            outcome.compare(row["log10_pdf"] * math.log(10), row["rel_error"], exact, exact_error)
        elif row["reliable"] and exact > 0:
            outcome.compare(-math.inf, 0, exact, exact_error)


def score_figure(outcome: Outcome, result: dict[str, Any], figure: Figure) -> None:
    exact = (figure.value, figure.error / figure.value)
    moments, share = result["moments"], result["in_range"]
    if figure.kind == "mean" and moments and moments["mean"]:
        outcome.compare(math.log(moments["mean"]), moments["mean_error"] / moments["mean"], *exact)
    elif figure.kind == "probability" and share and share["reliable"]:
        outcome.compare(share["log10_probability"] * math.log(10), share["rel_error"], *exact)
    else:
        outcome.notes.append(f"no {figure.kind}")
