"""Calls into one long-lived `fpt bridge` process, for work too small to be worth a process of its own.

Each message is one line of JSON. An array of doubles travels as {"f8": base64}.
"""

import atexit
import base64
import contextlib
import json
import os
import subprocess
import threading
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from . import _engine
from .errors import EngineError, InputError

_lock = threading.Lock()
_idle: list["subprocess.Popen[bytes]"] = []


def request(operation: str, handlers: Mapping[str, Callable[[Any], Any]] | None = None, /,
            **fields: Any) -> Any:
    """Runs one operation. Meanwhile the engine may call the handlers by name, and waits for each answer."""
    process = _take()
    try:
        reply = _exchange(process, {"operation": operation, **fields})
        while "call" in reply:
            reply = _exchange(process, {"value": (handlers or {})[reply["call"]](reply["argument"])})
    except BaseException:
        # An interrupt or a failing handler: the engine is in mid-operation, so it cannot be used again.
        _stop(process)
        raise
    with _lock:
        _idle.append(process)
    if "error" in reply:
        raise InputError(reply["error"])
    return reply["result"]


def _take() -> "subprocess.Popen[bytes]":
    # Another thread, or a handler that calls back into the package, gets a process of its own.
    with _lock:
        while _idle:
            process = _idle.pop()
            if process.poll() is None:
                return process
            _stop(process)
    # Its own session keeps Ctrl-C from an idle engine. It ends when its input closes, however Python ends.
    return _engine.start(["bridge"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)


def _exchange(process: "subprocess.Popen[bytes]", message: dict[str, Any]) -> Any:
    assert process.stdin is not None and process.stdout is not None
    with contextlib.suppress(BrokenPipeError):
        process.stdin.write(json.dumps(_encode(message)).encode() + b"\n")
        process.stdin.flush()
    line = process.stdout.readline()
    if not line:
        raise EngineError(f"The engine {_engine.locate()} stopped with exit code {process.wait()}.")
    reply = json.loads(line, object_hook=_decode)
    if "fault" in reply:
        raise EngineError(reply["fault"])
    return reply


def _encode(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return {"f8": base64.b64encode(value.astype("<f8").tobytes()).decode()}
    if isinstance(value, dict):
        return {key: _encode(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_encode(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    # JSON has no NaN or Infinity, so those travel as text.
    return json.dumps(value) if isinstance(value, float) and not np.isfinite(value) else value


def _decode(fields: dict[str, Any]) -> Any:
    return np.frombuffer(base64.b64decode(fields["f8"]), "<f8").copy() if "f8" in fields else fields


def _stop(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    with contextlib.suppress(BrokenPipeError), process:
        pass


@atexit.register
def _stop_idle() -> None:
    while _idle:
        _stop(_idle.pop())


def _forget_parents() -> None:
    global _lock
    _lock = threading.Lock()
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_parents)
