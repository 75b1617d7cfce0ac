"""The resident engine: started on first use, kept between calls, and replaced if it dies.

An engine serves one request at a time. A thread that finds it busy gets another, which is kept too.
"""

import atexit
import contextlib
import os
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from . import _engine
from ._connection import Connection, EngineStopped, encode
from ._version import VERSION
from .errors import EngineError, InputError, UndefinedOnPath

Handlers = Mapping[str, Callable[..., Any]]

# More engines than cores would cost memory and gain no speed. A few let short calls pass a long one.
MOST_ENGINES = max(4, os.cpu_count() or 1)
# After an interrupt, the time to come to a halt, and the time to save a run in its folder.
SECONDS_TO_STOP, SECONDS_TO_SAVE = 1, 10


class _Pool:
    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.places = threading.BoundedSemaphore(MOST_ENGINES)
        self.thread = threading.local()
        self.all: set[Connection] = set()
        self.idle: list[Connection] = []

    @contextlib.contextmanager
    def place(self) -> Iterator[None]:
        """A handler that calls back into the package shares its caller's place, or both would wait."""
        if getattr(self.thread, "has_place", False):
            yield
            return
        with self.places:
            self.thread.has_place = True
            try:
                yield
            finally:
                self.thread.has_place = False

    def take(self) -> tuple[Connection, bool]:
        """An engine for the caller alone, and whether it is new."""
        program = _engine.locate()
        with self.lock:
            while self.idle:
                connection = self.idle.pop()
                if connection.program == program:
                    return connection, False
                self.discard(connection)
            connection = Connection(program)
            self.all.add(connection)
            return connection, True

    def give_back(self, connection: Connection) -> None:
        with self.lock:
            self.idle.append(connection)

    def discard(self, connection: Connection) -> None:
        with self.lock:
            self.all.discard(connection)
            connection.close()


_pool = _Pool()
_inherited: list[_Pool] = []


def request(operation: str, handlers: Handlers | None = None, /, **fields: Any) -> Any:
    """The result of one operation."""
    return exchange(operation, handlers, **fields)["result"]


def exchange(operation: str, handlers: Handlers | None = None, /, **fields: Any) -> dict[str, Any]:
    """The engine's whole reply. Meanwhile it may call the handlers by name, and tells "progress" its own."""
    line = encode({"operation": operation, "folder": _working_folder(), **fields})
    seconds = SECONDS_TO_SAVE if "out" in fields.get("options", ()) else SECONDS_TO_STOP
    pool = _pool
    with pool.place():
        reply = None
        while reply is None:
            reply = _attempt(pool, line, handlers or {}, seconds)
    _raise_failure(reply)
    return reply


def _attempt(pool: _Pool, line: bytes, handlers: Handlers, seconds: float) -> dict[str, Any] | None:
    """None if the engine had died while it was idle, so that nothing was done."""
    connection, is_new = pool.take()
    begun = reusable = False
    try:
        connection.send(line)
        if (version := connection.receive().get("version")) != VERSION:
            raise EngineError(f"The engine {connection.program} has version {version}, and this package "
                              f"{VERSION}. Install the two from one release.")
        begun = True
        while "status" not in (reply := connection.receive()):
            if "call" in reply:
                connection.send(encode({"value": handlers[reply["call"]](reply["argument"])}))
            elif reply["progress"] is not None and "progress" in handlers:
                handlers["progress"](reply["progress"], reply["detail"])
        reusable = reply["status"] not in ("fault", "out-of-memory")
        return reply
    except EngineStopped:
        if begun or is_new:
            raise
        return None
    except BaseException as error:
        # An interrupt, or a handler that failed: the engine is in the middle of the request.
        reusable = not isinstance(error, EngineError) and connection.cancel(seconds)
        raise
    finally:
        (pool.give_back if reusable else pool.discard)(connection)


def _raise_failure(reply: dict[str, Any]) -> None:
    status = reply["status"]
    if status == "bad-input":
        place = reply["undefined_at"]
        if place is None:
            raise InputError(reply["message"], reply["key"])
        raise UndefinedOnPath(reply["message"], reply["key"], place["state"], place["time"])
    if status == "fault":
        raise EngineError(f"This is a fault in fpt, not in your input. Please report it: {reply['message']}")
    if status not in ("done", "imprecise"):
        raise EngineError(f"The engine could not go on: {reply['message']}")


def _working_folder() -> str:
    """If it has been removed or cannot be entered, only absolute paths can be meant."""
    with contextlib.suppress(OSError):
        if os.access(folder := os.getcwd(), os.X_OK):
            return folder
    return os.sep


@atexit.register
def _close_idle() -> None:
    with _pool.lock:
        while _pool.idle:
            _pool.discard(_pool.idle.pop())


def _start_afresh() -> None:
    global _pool
    for connection in _pool.all:
        connection.disown()
    # They stay referenced: closing a pipe needs a lock that a thread of the parent may have held.
    _inherited.append(_pool)
    _pool = _Pool()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=lambda: _pool.lock.acquire(), after_in_parent=lambda: _pool.lock.release(),
                        after_in_child=_start_afresh)
