"""The exceptions and the warning that the package raises."""

import os
import sys
import warnings
from collections.abc import Sequence
from types import FrameType


class InputError(ValueError):
    """The problem or an option cannot be used. The message gives the cause and the remedy.

    `key` is the field or option at fault, such as "reflect", or None if that is not known.
    """

    def __init__(self, message: str = "", key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


class UndefinedOnPath(InputError):
    """A path came to a `state` and a `time` at which a formula has no value."""

    def __init__(self, message: str, key: str | None = None, state: Sequence[float] = (),
                 time: float = 0) -> None:
        super().__init__(message, key)
        self.state, self.time = state, time


class EngineError(RuntimeError):
    """The engine is missing, or stopped for a reason that is not the input's fault."""


class FirstPassageWarning(UserWarning):
    """A reason to distrust part of a result. `code` names the kind, such as "heavy-weights"."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


def warn(message: str, code: str) -> None:
    """Issues a warning that points at the first caller outside this package."""
    package = os.path.dirname(__file__) + os.sep
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(FirstPassageWarning(message, code), stacklevel=level)
