"""Hands a model written in Python to the engine, and extends the tables of its functions on demand."""

from collections.abc import Callable
from typing import Any

from ._model import Model
from ._translation import Coverage, Translator
from .errors import InputError, UndefinedOnPath

Reply = dict[str, Any]
Work = Callable[[dict[str, Any], dict[str, Any]], Reply]
# Each extension reaches at least four times as far.
MOST_EXTENSIONS = 6


def stage(model: Model, work: Work, scanned: str | None = None) -> Reply:
    """Calls `work` with the problem and the options, their functions having become formulas.

    When a path leaves the table of a function, the table is extended and `work` is called again.
    The engine will vary the `scanned` parameter, if there is one.
    """
    axes = None
    for extension in range(MOST_EXTENSIONS + 1):
        find_axes = axes or model.axes
        translator = Translator(model.source(), find_axes, model.variables, model.vector, model.values)
        problem, options = model.translated(translator)
        _require_variable(scanned, translator, model)

        def extensible(table: Coverage, place: float) -> bool:
            return extension < MOST_EXTENSIONS and not translator.axes[table.variable].reaches(place)

        try:
            reply = work(problem, options)
        except UndefinedOnPath as error:
            place = dict(zip(model.variables, error.state), t=error.time)
            outside = [(table, place[table.variable]) for table in translator.coverage
                       if not table.holds(place[table.variable])]
            if not outside:
                raise InputError(str(error), error.key) from None
            for table, at in outside:
                if not extensible(table, at):
                    raise InputError(f"{error} {table}", table.key) from None
        except InputError as error:
            notes = [str(table) for table in translator.coverage
                     if table.key == error.key and table.is_cut(translator.axes[table.variable])]
            raise InputError(" ".join([str(error), *notes[:1]]), error.key) from None
        else:
            # The solver answers where it can, and warns that paths which matter go further.
            spills = any(each["code"] == "undefined-region" for each in _warnings(reply))
            outside = [(table, end) for table in translator.coverage if spills and table.variable != "t"
                       for end in (table.low, table.high)
                       if translator.axes[table.variable].is_open_at(end) and extensible(table, end)]
            if not outside:
                return {"sent": problem, **reply}
        widened = dict(translator.axes)
        for table, at in outside:
            widened[table.variable] = widened[table.variable].widened(at)
        axes = widened.copy
    raise AssertionError("The last attempt returns or raises.")


def _warnings(reply: Reply) -> Any:
    return (reply.get("result") or {}).get("warnings", [])


def _require_variable(scanned: str | None, translator: Translator, model: Model) -> None:
    """A function that could not be traced in its parameters holds their values, which a scan cannot reach."""
    for key, name in translator.frozen if scanned else ():
        if name == scanned or isinstance(model.parameters[name], str):
            raise InputError(f"{scanned} cannot be scanned, because the function for {key} cannot be turned "
                             f"into a formula in {name}. Write it with NumPy, or loop in Python.", "scan")
