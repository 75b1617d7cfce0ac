"""Reads the results that Python or the `fpt` command has saved."""

import json
from pathlib import Path
from typing import Any

from ..errors import InputError
from ._base import FilePath, Result
from .cosmology import Abundance, MassFunction, Spectrum, Waves
from .densities import Density, Rate, Solution

NEWEST_FORMAT = 1
# Each kind by the file that its command writes, with members that no kind listed after it has.
KINDS: dict[str, tuple[type[Result], set[str]]] = {
    "result.json": (Density, {"censored"}),
    "pbh.json": (Abundance, {"reference"}),
    "masses.json": (MassFunction, {"log10_f_pbh", "scan"}),
    "spectrum.json": (Spectrum, {"efolds"}),
    "rate.json": (Rate, {"log10_rate"}),
    "solve.json": (Solution, {"moments"}),
    "waves.json": (Waves, {"points"}),
}


def load(path: FilePath) -> Any:
    """The result in a file that `save` wrote, or in a folder or JSON file that a command wrote.

    It is of the class that the command returns. Its warnings are in `.warnings`, and are not issued again.
    """
    file = _file_in(Path(path)) if Path(path).is_dir() else Path(path)
    try:
        document = json.loads(file.read_bytes())
        kind = next(kind for kind, members in KINDS.values() if members & document.keys())
        if document["format"] > NEWEST_FORMAT:
            raise InputError(f"{file} has format {document['format']}. Read it with a newer firstpassage.")
        return kind(document)
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}.", "path") from None
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, StopIteration) as error:
        raise InputError(f"{file} is damaged, or is not a result of FirstPassage. "
                         "Restore it from a copy, or compute it again.", "path") from error


def _file_in(folder: Path) -> Path:
    found = [name for name in KINDS if (folder / name).is_file()]
    if not found:
        raise InputError(f"{folder} holds no result: it has none of {', '.join(KINDS)}.", "path")
    if len(found) > 1 and "result.json" not in found:
        raise InputError(f"{folder} holds several results. Name one of {', '.join(found)}.", "path")
    return folder / found[0]
