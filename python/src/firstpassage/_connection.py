"""One `fpt serve` process, and the lines of JSON that pass between it and Python.

An array of doubles travels as {"f8": base64}. The engine ends when its input closes, however Python ends.
"""

import base64
import contextlib
import io
import json
import os
import subprocess
import sys
import threading
from typing import Any

import numpy as np

from .errors import EngineError

CANCEL = b'{"cancel": true}\n'


class EngineStopped(EngineError):
    """The process has ended."""


class Connection:
    def __init__(self, program: str) -> None:
        self.program = program
        # A group of its own keeps Ctrl-C from the engine: Python decides what to stop.
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
        else:
            apart = {"start_new_session": True}
        try:
            # Under mpirun .NET writes terminal escapes to its output unless TERM is dumb.
            self._process: Any = subprocess.Popen(  # type: ignore[call-overload]
                [program, "serve"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0,
                env={**os.environ, "TERM": "dumb"}, **apart)
        except OSError as error:
            raise EngineError(f"The engine {program} cannot be started: {error.strerror}.") from None
        self._replies = io.BufferedReader(self._process.stdout, 1 << 16)
        self._between_lines = True

    def send(self, line: bytes) -> None:
        self._between_lines = False
        rest = memoryview(line)
        # If the engine has gone, the next read says so.
        with contextlib.suppress(OSError):
            while rest:
                rest = rest[self._process.stdin.write(rest):]
        self._between_lines = True

    def receive(self) -> dict[str, Any]:
        line = self._replies.readline()
        if not line.endswith(b"\n"):
            raise EngineStopped(f"The engine {self.program} stopped with exit code {self._process.wait()}. "
                                "The next call starts a new one.")
        try:
            reply: dict[str, Any] = json.loads(line, object_hook=_decode if b'"f8"' in line else None)
        except ValueError:
            raise EngineError(f"{self.program} is not the engine: it wrote {line[:80]!r}.") from None
        return reply

    def cancel(self, seconds: float) -> bool:
        """Stops the request in hand. False if the engine did not do so in time, and cannot be used again."""
        if not self._between_lines:
            return False
        deadline = threading.Timer(seconds, self._process.kill)
        deadline.daemon = True
        deadline.start()
        try:
            self.send(CANCEL)
            answered = any(line.endswith(CANCEL) for line in self._replies)
        finally:
            deadline.cancel()
        return answered

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._process.stdin.close()
        self._replies.close()

    def disown(self) -> None:
        """In a forked child: lets go of the pipes, which would keep the parent's engine alive after it."""
        nothing = os.open(os.devnull, os.O_RDWR)
        for pipe in (self._process.stdin, self._process.stdout):
            if not pipe.closed:
                os.dup2(nothing, pipe.fileno(), inheritable=False)
        os.close(nothing)
        self._process.returncode = 0  # It is not this process's to wait for.


def encode(message: dict[str, Any]) -> bytes:
    return json.dumps(_plain(message)).encode() + b"\n"


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return {"f8": base64.b64encode(value.astype("<f8").tobytes()).decode()}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    # JSON has no NaN or Infinity, so those travel as text.
    return json.dumps(value) if isinstance(value, float) and not np.isfinite(value) else value


def _decode(fields: dict[str, Any]) -> Any:
    is_array = len(fields) == 1 and isinstance(fields.get("f8"), str)
    return np.frombuffer(base64.b64decode(fields["f8"]), "<f8").copy() if is_array else fields
