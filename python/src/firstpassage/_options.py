"""Keyword arguments as the engine's options."""

import functools
import numbers
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _resident
from ._source import is_list
from .errors import InputError

# The package sets these itself, or has a keyword of its own for them.
RESERVED = {"json", "set", "progress", "shard"}


@functools.cache
def keywords(operation: str) -> frozenset[str]:
    """The options of an operation, from the engine's own table."""
    return frozenset(_resident.request("describe")[operation]) - RESERVED


def as_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that were given, in forms that JSON can carry. A switch that is off counts as not given."""
    return {key: _plain(key, value) for key, value in options.items()
            if value is not None and value is not False and value is not np.False_}


def scan_text(scan: Any) -> str | None:
    """A scan as the command line writes it."""
    if not scan:
        return None
    if not is_list(scan) or len(scan) < 2:
        raise InputError("scan must be (name, low, high, count) or (name, values).", "scan")
    name, *rest = scan
    values, separator = (rest[0], ",") if is_list(rest[0]) else (rest, ":")
    return f"{name}={separator.join(str(np.asarray(value).tolist()) for value in values)}"


def _plain(key: str, value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if is_list(value):
        items = np.array(value, dtype=object) if isinstance(value, (list, tuple)) else np.asarray(value)
        if items.dtype.kind in "fiu":
            return items.ravel()
        # Formulas may stand among the numbers.
        return [_plain(key, item) for item in items.ravel().tolist()]
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.item()
    if isinstance(value, (str, int)):
        return value
    if isinstance(value, numbers.Real):
        return float(value)
    raise InputError(f"{key} = {value!r} cannot be used. Give a number, a formula, or a list of them.", key)
