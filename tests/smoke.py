"""Tries an installed wheel, and an unpacked fpt archive if one is named: python tests/smoke.py [ARCHIVE]

It needs NumPy alone, and works in a temporary folder with no .NET in reach.
"""

import math
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import firstpassage as fp


def try_package() -> None:
    engine = Path(fp.engine_path())
    assert Path(fp.__file__).parent in engine.parents, f"{engine} is not the wheel's own engine"
    model = fp.Process(drift=lambda x, v: -v, diffusion=1, start=1, absorb=0, parameters={"v": 1})
    assert math.isclose(fp.solve(model, at=1).pdf[0], 1 / math.sqrt(2 * math.pi), rel_tol=1e-4)
    density = fp.run(model, range=(0.99, 1.01), bins=1, bias=0, paths=2e5, seed=1)
    assert abs(density.pdf[0] * math.sqrt(2 * math.pi) - 1) < 4 * density.rel_error[0] < 0.2
    try_command(engine, "from-wheel")


def try_command(fpt: Path, name: str) -> None:
    """The figure and the samples need the native libraries for drawing and for compression."""
    subprocess.run([fpt, "new", f"{name}.toml"], check=True)
    options = "--range 0.1:10 --bins 10 --precision 0.1 --seed 1 --save-samples"
    subprocess.run([fpt, "run", f"{name}.toml", *options.split(), "--out", name], check=True)
    assert (Path(name) / "density.png").read_bytes().startswith(b"\x89PNG")
    assert fp.analyze(name).paths == fp.load(name).paths


def main() -> None:
    archives = [Path(name).resolve() for name in sys.argv[1:]]
    home = os.getcwd()
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("FPT", None)
        os.environ.update(PATH=folder, DOTNET_ROOT=folder)
        os.chdir(folder)
        try:
            try_package()
            for archive in archives:
                shutil.unpack_archive(archive, "unpacked")
                program, = Path("unpacked").resolve().glob("*/fpt.exe" if os.name == "nt" else "*/fpt")
                try_command(program, "from-archive")
        finally:
            os.chdir(home)
    print(f"firstpassage {fp.__version__} works.")


if __name__ == "__main__":
    main()
