"""The text of a problem file and its tables, as they are sent to the engine."""

import json
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from . import _resident
from ._domain import Array
from .errors import InputError

NAME = "problem.toml"


class Source:
    def __init__(self, parameters: Mapping[str, Any], tables: Mapping[str, Any]) -> None:
        self.parameters = dict(parameters)
        self.tables = {name: _table(name, table) for name, table in tables.items()}

    def add_table(self, x: Array, y: Array) -> str:
        name = f"tabulated{len(self.tables)}"
        self.tables[name] = {"x": x, "y": y}
        return name

    def problem(self, sections: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
        """The problem with these sections. Keys whose value is None are left out."""
        entries = {name: _entry(name, table) for name, table in self.tables.items()}
        lines = []
        for heading, keys in (("parameters", self.parameters), ("tables", entries), *sections.items()):
            if keys or heading in sections:
                lines += [f"[{heading}]", *_pairs(keys)]
        rows = {name: {key: value for key, value in table.items() if key != "interpolation"}
                for name, table in self.tables.items()}
        return {"name": NAME, "text": "\n".join(lines) + "\n", "set": {}, "tables": rows}

    def evaluate(self, key: str, formula: str, variables: Mapping[str, Array], t: Array) -> Array:
        """A formula's values, as the engine finds them."""
        return np.asarray(_resident.request(
            "evaluate", problem=self.problem({"process": {}}), key=key, formula=formula,
            variables=list(variables), points=list(variables.values()), t=t))

    def number(self, key: str, value: Any) -> Any:
        """A number as it is, or the value of a formula in the parameters."""
        if isinstance(value, numbers.Real):
            return value
        return float(self.evaluate(key, str(value), {}, np.zeros(1))[0])


def is_list(value: Any) -> bool:
    if isinstance(value, (str, float, int)) or value is None:
        return False
    return isinstance(value, Sequence) or np.ndim(value) > 0


def _table(name: str, table: Any) -> dict[str, Any]:
    if isinstance(table, (str, os.PathLike)):
        table = {"file": table}
    elif is_list(table) and len(table) == 2:
        table = {"x": table[0], "y": table[1]}
    given = dict(table) if isinstance(table, Mapping) else {}
    form = given.keys() - {"interpolation"}
    if form == {"file"}:
        return {**given, "file": os.path.abspath(given["file"])}
    if form == {"x", "y"} and np.ndim(given["x"]) == 1 and np.shape(given["x"]) == np.shape(given["y"]):
        return {**given, "x": np.array(given["x"], dtype=float), "y": np.array(given["y"], dtype=float)}
    raise InputError(f"Table {name} must be a file name, a pair (x, y) of equal arrays, or a dict with "
                     "'file' or with 'x' and 'y', and perhaps 'interpolation'.", name)


def _entry(name: str, table: Mapping[str, Any]) -> Any:
    """The rows travel beside the text, so the file's name only labels them."""
    file = table.get("file", f"{name}.csv")
    return {"file": file, "interpolation": table["interpolation"]} if "interpolation" in table else file


def _pairs(keys: Mapping[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_toml(key, value)}" for key, value in keys.items() if value is not None]


def _key(name: str) -> str:
    return name if name.isascii() and name.isidentifier() else _toml(name, name)


def _toml(key: str, value: Any) -> str:
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, (str, bool)):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, numbers.Real):
        return str(value) if isinstance(value, int) else repr(float(value))
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_pairs(value)) + " }"
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return "[" + ", ".join(_toml(key, item) for item in value) + "]"
    raise InputError(f"{key} = {value!r} cannot be used. Give a number, a formula, or a list of them.", key)
