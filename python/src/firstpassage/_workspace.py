"""The temporary folder that holds a problem file and its tables while the engine works on them."""

import json
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from . import _bridge
from ._domain import Array
from .errors import InputError


class Workspace:
    def __init__(self, folder: Path, parameters: Mapping[str, Any], tables: Mapping[str, Any]) -> None:
        self.folder = folder
        self.parameters = dict(parameters)
        self.tables: dict[str, str] = {}
        for name, table in tables.items():
            if isinstance(table, (str, os.PathLike)):
                self.tables[name] = os.path.abspath(table)
            elif len(table) == 2 and np.ndim(table[0]) == 1 and np.shape(table[0]) == np.shape(table[1]):
                self.add_table(table[0], table[1], name)
            else:
                raise InputError(f"Table {name} must be a file name, or a pair (x, y) of equal arrays.")

    def add_table(self, x: Array, y: Array, name: str | None = None) -> str:
        name = name or f"tabulated{len(self.tables)}"
        self.tables[name] = f"table{len(self.tables)}.csv"
        rows = zip(np.asarray(x, dtype=float).tolist(), np.asarray(y, dtype=float).tolist())
        (self.folder / self.tables[name]).write_text("".join(f"{a!r},{b!r}\n" for a, b in rows))
        return name

    def write(self, sections: Mapping[str, Mapping[str, Any]]) -> str:
        """Writes the problem file and returns its path. Keys whose value is None are left out."""
        lines = []
        for heading, keys in (("parameters", self.parameters), ("tables", self.tables), *sections.items()):
            if keys or heading in sections:
                lines.append(f"[{heading}]")
                lines += [f"{_key(key)} = {_toml(key, value)}" for key, value in keys.items()
                          if value is not None]
        path = self.folder / "problem.toml"
        path.write_text("\n".join(lines) + "\n", "utf-8")
        return str(path)

    def evaluate(self, key: str, formula: str, variables: Mapping[str, Array], t: Array) -> Array:
        """A formula's values, as the engine finds them."""
        return np.asarray(_bridge.request(
            "evaluate", file=self.write({"process": {}}), key=key, formula=formula, variables=list(variables),
            points=list(variables.values()), t=t))


def _key(name: str) -> str:
    return name if name.isascii() and name.isidentifier() else _toml(name, name)


def _toml(key: str, value: Any) -> str:
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, (str, bool)):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, numbers.Real):
        return str(value) if isinstance(value, int) else repr(float(value))
    if isinstance(value, Iterable) and not isinstance(value, (Mapping, bytes)):
        return "[" + ", ".join(_toml(key, item) for item in value) + "]"
    raise InputError(f"{key} = {value!r} cannot be used. Give a number, a formula, or a list of them.")


def is_list(value: Any) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str) or np.ndim(value) > 0
