"""What every result can do."""

import json as json_module
import math
import os
import uuid
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Union

import numpy as np
from numpy.typing import NDArray

from .. import _display
from .._domain import Array
from .._version import VERSION
from ..errors import FirstPassageWarning, InputError

FilePath = Union[str, "os.PathLike[str]"]
Row = Mapping[str, Any]
# The engine sends a long table as columns.
Table = Union[Sequence[Row], Mapping[str, Array]]


class Result(ABC):
    """`json` is the engine's whole answer, and `warnings` lists those that were issued."""

    _columns: tuple[str, ...]

    def __init__(self, json: dict[str, Any], problem: dict[str, Any] | None = None) -> None:
        self._json = json
        self.warnings = [FirstPassageWarning(each["message"], each["code"]) for each in json["warnings"]]
        self._problem = json.get("problem", problem)

    @property
    def json(self) -> dict[str, Any]:
        """The engine's answer, as `fpt --json` prints it."""
        return self._json

    @abstractmethod
    def _summary(self) -> list[str]: ...

    def _table(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._columns}

    def to_pandas(self) -> Any:
        """The table as a DataFrame."""
        return _display.optional("pandas").DataFrame(self._table())

    def save(self, path: FilePath) -> None:
        """Writes the result and its problem as one JSON file, which `firstpassage.load` reads.

        A file of that name is replaced, whole or not at all. For a table, use `to_pandas().to_csv(path)`.
        """
        target = Path(path)
        if target.is_dir() or target.suffix.lower() in (".csv", ".parquet", ".png", ".toml"):
            raise InputError(f"save() writes a JSON file, which {target} cannot be. Give a name such as "
                             "result.json; for a table, use to_pandas().to_csv().", "path")
        document = {"format": self.json["format"], "version": VERSION, **self.json, "problem": self._problem}
        text = json_module.dumps(document, default=np.ndarray.tolist, allow_nan=False)
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
        try:
            draft.write_text(text + "\n", "utf-8")
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)

    def __repr__(self) -> str:
        return _display.text(self._summary(), self._table(), self.warnings)

    def _repr_html_(self) -> str:
        return _display.html(self._summary(), self._table(), self.warnings)


def number(row: Row | None, name: str) -> float:
    """A member of the JSON; NaN where it is null or absent."""
    return math.nan if row is None or row.get(name) is None else float(row[name])


def column(rows: Table, name: str) -> Array:
    if isinstance(rows, Mapping):
        return np.where(np.isfinite(rows[name]), rows[name], np.nan)
    return np.array([row.get(name) for row in rows], dtype=float)


def flags(rows: Table, default: bool = False) -> NDArray[np.bool_]:
    """Which rows are reliable."""
    if isinstance(rows, Mapping):
        return rows["reliable"].astype(bool)
    return np.array([row.get("reliable", default) for row in rows], dtype=bool)


def logarithms(rows: Table, name: str, reliable: NDArray[np.bool_]) -> Array:
    """JSON has no -inf. A reliable row without a logarithm is an exact 0, and any other is unknown."""
    values = column(rows, name)
    is_given = isinstance(rows, Mapping) or (bool(rows) and name in rows[0])
    return np.where(np.isnan(values) & reliable & is_given, -np.inf, values)


def as_rows(table: Table) -> Sequence[Row]:
    if not isinstance(table, Mapping):
        return table
    cells: dict[str, list[Any]] = {
        name: [value if math.isfinite(value) else None for value in values.tolist()]
        for name, values in table.items()}
    cells["reliable"] = flags(table).tolist()
    return [dict(zip(cells, row)) for row in zip(*cells.values())]


def power(log10: Array) -> Array:
    with np.errstate(under="ignore", over="ignore"):
        return np.asarray(10.0 ** log10)
