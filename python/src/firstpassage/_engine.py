"""Finds the `fpt` command and runs it."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ._progress import Progress
from .errors import EngineError, InputError

BUNDLED = Path(__file__).parent / "engine" / ("fpt.exe" if os.name == "nt" else "fpt")
DONE, BAD_INPUT, SHORT_OF_PRECISION, INTERRUPTED = 0, 2, 3, 130
SECONDS_TO_STOP = 10


def locate() -> str:
    """The engine in use: the one named by $FPT, else the one in the wheel, else `fpt` on the PATH."""
    found = os.environ.get("FPT") or (str(BUNDLED) if BUNDLED.is_file() else shutil.which("fpt"))
    if found is None:
        raise EngineError("This copy of firstpassage carries no engine, and there is no fpt on the PATH. "
                          "Install the platform wheel, reinstall with the .NET 10 SDK present, "
                          "or set FPT to the path of fpt.")
    return found


def start(arguments: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
    try:
        # Under mpirun .NET writes terminal escapes to its output unless TERM is dumb.
        return subprocess.Popen([locate(), *arguments], env={**os.environ, "TERM": "dumb"}, **options)
    except OSError as error:
        raise EngineError(f"The engine {locate()} cannot be started: {error.strerror}.") from None


def execute(arguments: Sequence[str], progress: bool = False) -> dict[str, Any]:
    """Runs one command and returns its JSON. An interrupt stops the engine before it propagates."""
    messages = []
    with tempfile.TemporaryFile() as output, Progress(progress) as bar:
        with start([arguments[0], "--json", *arguments[1:]], stdin=subprocess.DEVNULL, stdout=output,
                   stderr=subprocess.PIPE) as process:
            assert process.stderr is not None
            try:
                for line in process.stderr:
                    if line.startswith(b'{"format"'):
                        report = json.loads(line)
                        bar.show(report["progress"], report["detail"])
                    else:
                        messages.append(line.decode(errors="replace").rstrip())
                code = process.wait()
            except BaseException:
                _stop(process)
                raise
        output.seek(0)
        text = output.read()
    if code in (DONE, SHORT_OF_PRECISION) and text:
        result: dict[str, Any] = json.loads(text)
        return result
    if code == INTERRUPTED:
        raise KeyboardInterrupt
    errors = [line.removeprefix("error: ") for line in messages if line.startswith("error: ")]
    message = "\n".join(errors or messages)
    if code == BAD_INPUT:
        raise InputError(message)
    raise EngineError(f"The engine stopped with exit code {code}. {message}".strip())


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """Asks first, so that a run with a result folder can save its checkpoint."""
    process.terminate()
    try:
        process.communicate(timeout=SECONDS_TO_STOP)
    except subprocess.TimeoutExpired:
        pass
    finally:
        process.kill()
        process.wait()


def main() -> None:
    """The `fpt` script that the platform wheel installs."""
    if os.name == "nt":
        sys.exit(subprocess.call([str(BUNDLED), *sys.argv[1:]]))
    os.execv(BUNDLED, [str(BUNDLED), *sys.argv[1:]])
