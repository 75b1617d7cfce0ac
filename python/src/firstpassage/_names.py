"""Names in formulas, and the check that a model has the parameters that it is given."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from .errors import InputError, warn


def spelt(name: str) -> str:
    """The name as the engine knows it: φ₀ is phi0."""
    return name if name.isascii() else "".join(map(_spelt_letter, unicodedata.normalize("NFKC", name)))


def names_in(value: Any) -> set[str]:
    """The names in a formula, or in all those of a list or a dict."""
    if isinstance(value, str):
        return set(re.findall(r"(?<![\w.])[^\W\d]\w*", spelt(value)))
    if isinstance(value, Mapping):
        value = list(value.values())
    return set().union(*map(names_in, value)) if isinstance(value, (list, tuple)) else set()


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known name that the word is most likely a slip for, if any is close."""
    lowered = {name.lower(): name for name in sorted(known)}
    matches = difflib.get_close_matches(word.lower(), lowered, n=1, cutoff=0.65)
    return lowered[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers that name, with a space before it; otherwise nothing."""
    return "" if (near := nearest(word, known)) is None else f" Did you mean {near}?"


def check_parameters(declared: Collection[str], given: Collection[str], used: Collection[str],
                     unmatched: Collection[str], guessed: Collection[str], redefined: bool) -> None:
    """Refuses a parameter that was probably meant to change something, and does not.

    A model was made with the `declared` parameters, and a call adds the `given` ones. Its formulas and
    functions take the `used` names, and its functions have `unmatched` arguments that no name filled.
    Of those, the `guessed` ones were taken as the time, but are not named like it.
    A call that has `redefined` fields of the model may bring constants that this model does not need.
    """
    for name in (name for name in (*given, *declared) if spelt(name) not in used):
        if (argument := nearest(name, unmatched) or min(guessed, default=None)) is not None:
            raise InputError(f"The model has no parameter {name}, but a function takes {argument}. "
                             f"Did you mean {argument}?", name)
        if name in declared:
            if name in given:
                warn(f"No formula or function uses the parameter {name}, so changing it has no effect. "
                     "A function gets a parameter through an argument of that name.", "unused-parameter")
        elif declared:
            raise InputError(f"The model has no parameter {name}.{suggestion(name, declared)} "
                             f"Its parameters are {', '.join(declared)}.", name)
        elif (hint := suggestion(name, set(used) - {"x", "t"})) or not redefined:
            raise InputError(f"The model has no parameter {name}.{hint} A parameter must appear in a "
                             "formula, or be an argument of a function.", name)
        else:
            warn(f"No formula or function uses the parameter {name}, so it has no effect. "
                 "A function gets a parameter through an argument of that name.", "unused-parameter")
    for argument in guessed:
        warn(f"The argument {argument} of a function is taken as the time, since no parameter has that name. "
             "Call it t, or give it a value with parameters=.", "argument-by-position")


def _spelt_letter(letter: str) -> str:
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
    if greek is None:
        return letter
    word = greek[2].replace("LAMDA", "LAMBDA")
    return word.lower() if greek[1] == "SMALL" else word.capitalize()
