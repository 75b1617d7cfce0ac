"""Finds the `fpt` program."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from .errors import EngineError

BUNDLED = Path(__file__).parent / "engine" / ("fpt.exe" if os.name == "nt" else "fpt")


def locate() -> str:
    """The engine in use: the one named by $FPT, else the one in the wheel, else `fpt` on the PATH."""
    found = os.environ.get("FPT") or (str(BUNDLED) if BUNDLED.is_file() else shutil.which("fpt"))
    if found is None:
        raise EngineError("This copy of firstpassage carries no engine, and there is no fpt on the PATH. "
                          "Install the platform wheel, reinstall with the .NET 10 SDK present, "
                          "or set FPT to the path of fpt.")
    return found


def main() -> None:
    """The `fpt` script that the platform wheel installs."""
    if os.name == "nt":
        sys.exit(subprocess.call([str(BUNDLED), *sys.argv[1:]]))
    os.execv(BUNDLED, [str(BUNDLED), *sys.argv[1:]])
