"""The cost in yardstick steps of beta at 10%, with frozen and evolved noise and for each published model."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import PROBLEMS, print_table, publish, timed, yardstick

LIMIT = "4e10"

# log10 P(delta N > 1) of the bump, from a separate simulation good to 0.04. It counts from the
# noiseless passage, and beta from the mean, which makes beta about 0.05 lower.
BUMP = {(0.1, "rank-one"): -15.84, (0.1, "evolved"): -16.24,
        (0.01, "rank-one"): -14.37, (0.01, "evolved"): -15.74}


def row(name: str, path: Path, expected: float | None = None) -> list[str]:
    timing = timed([publish(), "pbh", path, "--precision", "0.1", "--seed", "1", "--json"])
    result = json.loads(timing.stdout) if timing.stdout else {}
    if result.get("log10_beta") is None:
        verdict = f"no value, exit code {timing.code}"
    else:
        verdict = f"log10 beta = {result['log10_beta']:.2f}, error {result['rel_error']:.1%}"
        verdict += "" if expected is None else f", expected {expected}"
    return [name, f"{timing.cpu:.1f}", f"{timing.cpu * yardstick():.1e}", LIMIT, verdict]


def rows(folder: Path) -> Iterator[list[str]]:
    bump = (PROBLEMS / "bump.toml").read_text()
    for (sigma, noise), expected in BUMP.items():
        path = folder / "bump.toml"
        path.write_text(bump.replace("sigma = 0.01", f'sigma = {sigma}\nnoise = "{noise}"'))
        yield row(f"bump, sigma = {sigma}, {noise}", path, expected)
    for path in sorted((PROBLEMS.parent / "models").glob("*.toml")):
        yield row(path.stem, path)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(["Model", "CPU s", "Yardstick steps", "Limit", "Result"], rows(Path(folder)))


if __name__ == "__main__":
    main()
