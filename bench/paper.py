"""The time that examples/paper takes to recompute all eleven figures with the paper's run counts."""

import subprocess
import sys
import tempfile

from harness import ARTIFACTS, ROOT, print_table, timed


def main() -> None:
    built = ARTIFACTS / "paper"
    project = ROOT / "examples" / "paper"
    subprocess.run(["dotnet", "build", str(project), "-c", "Release", "-o", str(built), "-v", "quiet"],
                   check=True, stdout=sys.stderr)
    with tempfile.TemporaryDirectory() as folder:
        timing = timed([built / "Paper", "--out", folder])
    if timing.code != 0:
        sys.exit(timing.stderr)
    work = next(line for line in timing.stdout.splitlines() if " sets, " in line).rstrip(".")
    print_table(["The whole paper", "Wall s", "CPU s", "Limit, wall s"],
                [[work, f"{timing.wall:.1f}", f"{timing.cpu:.1f}", 180]])


if __name__ == "__main__":
    main()
