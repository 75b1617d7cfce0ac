"""The cost in yardstick steps, and the accuracy, of the black-hole mass function and the induced waves."""

import json
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from harness import PROBLEMS, print_table, publish, timed, yardstick

Result = dict[str, Any]
Job = tuple[str, list[object], str, Callable[[Result], str]]

# Today's omega h^2 at the peak of the log-normal spectrum, from a separate quadrature.
WAVES_AT_PEAK = 1.617e-5 * 0.29964 * 0.02**2


def fraction(known: float | None = None) -> Callable[[Result], str]:
    """Describes f_PBH, beside the value of a separate program if there is one."""
    def describe(result: Result) -> str:
        found = 10 ** result["log10_f_pbh"]
        ratio = "" if known is None else f", {found / known:.3f} of the known value"
        return f"f_PBH = {found:.3e} ± {result['rel_error']:.1%}{ratio}"
    return describe


def waves_at_peak(result: Result) -> str:
    return f"{result['points'][0]['omega_h2'] / WAVES_AT_PEAK:.4f} of the known value"


def jobs(folder: Path) -> list[Job]:
    peak: list[object] = [PROBLEMS / "lognormal.toml", "--set", "A=0.02"]
    bump = PROBLEMS / "bump.toml"
    evolved = folder / "bump.toml"
    evolved.write_text(bump.read_text().replace("sigma = 0.01", 'sigma = 0.01\nnoise = "evolved"'))
    paths = ["--method", "paths", "--seed", "1", "--threads", "1", "--precision"]
    return [
        ("log-normal: Gaussian", ["masses", *peak, "--method", "gaussian"], "2e9", fraction(2411)),
        ("log-normal: local", ["masses", *peak], "2e9", fraction(1.270e6)),
        ("log-normal: waves at the peak", ["waves", *peak, "--at", "1e13"], "2e9", waves_at_peak),
        ("log-normal: paths to 3%", ["masses", *peak, *paths, "0.03"], "2e10", fraction(2.42e6)),
        ("log-normal: kick sum to 3%", ["masses", *peak, *paths, "0.03", "--rule", "kick-sum"], "2e10",
         fraction(2.55e7)),
        ("bump: local", ["masses", bump, "--epsilon2", "0.75"], "2e9", fraction(10**-9.09)),
        ("bump: waves", ["waves", bump], "2e9", lambda result: f"{len(result['points'])} points"),
        ("bump: paths to 10%, frozen noise", ["masses", bump, *paths, "0.1"], "4e10", fraction()),
        ("bump: paths to 10%, evolved noise", ["masses", evolved, *paths, "0.1"], "4e10", fraction()),
    ]


def rows(folder: Path) -> Iterator[list[str]]:
    for number, (name, args, limit, judge) in enumerate(jobs(folder)):
        timing = timed([publish(), *args, "--json", "--out", folder / str(number)])
        verdict = judge(json.loads(timing.stdout)) if timing.code == 0 else f"exit code {timing.code}"
        yield [name, f"{timing.cpu:.2f}", f"{timing.cpu * yardstick():.1e}", limit, verdict]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(["Job, with its files and plot", "CPU s", "Yardstick steps", "Limit", "Result"],
                    rows(Path(folder)))


if __name__ == "__main__":
    main()
