"""The parts of `help()` that several commands share."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

Command = TypeVar("Command", bound=Callable[..., Any])

PROCESS = """\
problem : file name, Process or Inflation
    Without it, give the fields below as keywords. With a Process, keywords replace its fields.
drift, diffusion : number, formula, SymPy expression or function
    The process is dx = drift dt + diffusion dW, as in drift="-k*x" or drift=lambda x, k: -k * x.
    An argument named x, t, a variable or a parameter gets that; others get x and then t, by position.
start : number, or a list of them for several variables
    A law such as {"uniform": [0, 0.5]} draws it at random.
absorb, reflect : position, pair (lower, upper), function of t, or condition such as "x <= 0"
    Where a path ends, and where it is turned back. `help(Process)` has the remaining fields.
parameters : dict
    Values of the model's named constants. A name that the model does not have is refused."""

INFLATION = """\
problem : file name or Inflation
    Without it, give the fields of an Inflation as keywords, such as `potential` and `start`.
parameters : dict
    Values of the model's named constants. A name that the model does not have is refused."""

FURTHER = "Any other option of the command is a keyword too, with _ for -."


def explains(problem: str) -> Callable[[Command], Command]:
    """Puts the text on the problem where a docstring says {problem}."""
    def fill(command: Command) -> Command:
        if command.__doc__:  # python -OO drops them.
            text = inspect.cleandoc(command.__doc__).replace("{problem}", problem)
            command.__doc__ = f"{text}\n\n{FURTHER}"
        return command
    return fill
