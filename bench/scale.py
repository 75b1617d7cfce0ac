"""Large runs: what checkpoints cost, how time and memory grow with the paths, and merging 1,000 shards.

It takes about a quarter of an hour and 4 GB of disk. --quick runs a hundredth of the paths and 20 shards.
"""

import argparse
import json
import os
import shutil
import statistics
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import PROBLEMS, Timing, print_table, publish, timed

PROBLEM = [PROBLEMS / "quadratic-m0.1-nowall.toml", "--range", "9.5:14.5", "--seed", 1, "--no-plot"]


def fpt(*args: object) -> Timing:
    timing = timed([publish(), *args, "--progress", "none"])
    if timing.code != 0:
        sys.exit(f"fpt {args[0]} gave exit code {timing.code}: {timing.stderr}")
    return timing


def densities(result: str) -> list[tuple[float, float]]:
    return [(row["log10_pdf"], row["rel_error"]) for row in json.loads(result)["bins"]]


def checkpoints(work: Path, run: list[object], paths: int) -> None:
    """Compares a run that saves nothing with one that has a folder."""
    def once(*more: object) -> Timing:
        return fpt("run", *run, "--paths", paths, "--json", *more)

    folder = ["--out", work / "timed", "--overwrite"]
    modes: dict[str, list[object]] = {
        "none": [], "default": folder, "every 0.5 s": [*folder, "--checkpoint-every", 0.5]}

    # Whole runs differ by more than checkpoints cost. The first thread writes them while the others sample,
    # so its extra CPU time measures them, with the result's own files.
    tries = [[once(*more) for more in modes.values()] for _ in range(3)]
    wall, cpu, first = ([statistics.median(getattr(timing, name) for timing in mode) for mode in zip(*tries)]
                        for name in ("wall", "cpu", "first_thread_cpu"))
    print(f"\nCheckpoints in a run of {paths:.0e} paths, median of three\n")
    print_table(
        ["Checkpoints", "Wall s", "CPU s", "Writing thread, CPU s", "Its extra time, of the run's CPU time"],
        [[name, f"{wall[i]:.2f}", f"{cpu[i]:.2f}", f"{first[i]:.2f}", f"{(first[i] - first[0]) / cpu[i]:.1%}"]
         for i, name in enumerate(modes)])


def growth(work: Path, run: list[object], paths: int) -> list[object]:
    folder = work / "samples"
    ran = fpt("run", *run, "--paths", paths, "--save-samples", "--out", folder, "--json")
    analysed = fpt("analyze", folder, "--json")
    if densities(ran.stdout) != densities(analysed.stdout):
        sys.exit("Analysing the samples again gave other bins than the run.")
    size = (folder / "samples.parquet").stat().st_size
    shutil.rmtree(folder)
    return [f"{paths:.0e}", f"{ran.cpu:.1f}", f"{ran.peak_mb:.0f}", f"{size / 1e6:.0f}",
            f"{analysed.cpu:.1f}", f"{analysed.peak_mb:.0f}"]


def merging(work: Path, run: list[object], paths: int, shards: int) -> Timing:
    folders = [work / f"shard-{index}" for index in range(shards)]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(lambda index: fpt("run", *run, "--paths", paths, "--shard", f"{index}/{shards}",
                                        "--threads", 1, "--out", folders[index]), range(shards)))
    merged = fpt("merge", *folders, "--json")
    if densities(merged.stdout) != densities((work / "timed" / "result.json").read_text()):
        sys.exit("The merged shards gave other bins than one process.")
    print(f"\nMerging shards of those {paths:.0e} paths, which gives the bins of one process\n")
    size = (folders[0] / "checkpoint.bin").stat().st_size
    print_table(["Shards", "Wall s", "CPU s", "Peak MB", "One checkpoint, kB"],
                [[shards, f"{merged.wall:.1f}", f"{merged.cpu:.1f}", f"{merged.peak_mb:.0f}", size // 1000]])
    return merged


def project(work: Path, paths: int, merge_seconds: float) -> None:
    """Times a millionth of the run, with the short step that so many paths call for."""
    part = ["run", *PROBLEM, "--paths", paths, "--shard", "0/1000000", "--plan", work / "large.bin", "--json"]
    fpt(*part)
    timing = fpt(*part)
    result = json.loads(timing.stdout)
    cpu = timing.cpu / result["paths"] * paths
    steps = result["steps"] / result["paths"]
    print(f"\nProjection, not measured: {paths:.0e} paths of {steps:.0f} steps each "
          f"take {cpu / 3600:,.0f} core hours without samples. On 1,000 such cores that is "
          f"{cpu / 1000 / 3600:.2g} hours, and {merge_seconds:.0f} s to merge.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    scale, shards = (100, 20) if parser.parse_args().quick else (1, 1000)
    small, large = 10**7 // scale, 10**8 // scale
    with tempfile.TemporaryDirectory() as name:
        # One plan for every size: left to itself, a larger run would take a shorter step.
        work = Path(name)
        run = [*PROBLEM, "--plan", work / "plan.bin"]
        fpt("run", *run, "--paths", 10**5, "--json")

        checkpoints(work, run, 3 * small)
        merged = merging(work, run, 3 * small, shards)
        print("\nWith samples saved and analysed again\n")
        print_table(["Paths", "Run CPU s", "Run peak MB", "Parquet MB", "Analyze CPU s", "Analyze peak MB"],
                    (growth(work, run, paths) for paths in (small, large)))
        project(work, 10**12 // scale, merged.wall * 1000 / shards)


if __name__ == "__main__":
    main()
