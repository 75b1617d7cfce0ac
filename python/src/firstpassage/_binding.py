"""Decides what each argument of a user's function stands for: by its name if it can, else by position."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ._names import spelt, suggestion
from ._tracing import uncompiled
from .errors import InputError, warn

Function = Callable[..., Any]
Argument = inspect.Parameter
STATE, TIME, COMPONENT, PARAMETER, DEFAULT = "state", "time", "component", "parameter", "default"
# Second arguments that are plainly the time, or that the function plainly ignores.
TIME_LIKE = re.compile(r"[tTsNn_]\d*|_.*|.*(time|tau|fold|when|clock|age).*|t_.*|tt")


@dataclass(frozen=True)
class Role:
    kind: str
    detail: Any = None  # The component's index, the parameter's name, or the default value.


@dataclass(frozen=True)
class Binding:
    """A function with a role for each argument."""

    function: Function
    positional: tuple[Role, ...]
    keyword: Mapping[str, Role]
    unmatched: tuple[str, ...] = ()  # The arguments that no name filled.
    guessed: tuple[str, ...] = ()  # Those that became the time, but are not named like it.
    is_condition: bool = False
    is_logarithmic: bool = False  # Whether the x of `of` is the logarithm of what the function takes.

    @property
    def parameters(self) -> list[str]:
        return [role.detail for role in self._roles if role.kind == PARAMETER]

    def takes(self, kind: str) -> bool:
        return any(role.kind == kind for role in self._roles)

    def of(self, values: Mapping[str, Any]) -> Function:
        """The function of (x, t), with its parameters at these values."""
        function = self.function
        positional = [_getter(role, values) for role in self.positional]
        keyword = [(name, _getter(role, values)) for name, role in self.keyword.items()]

        def bound(x: Any, t: Any) -> Any:
            return function(*[get(x, t) for get in positional], **{name: get(x, t) for name, get in keyword})

        return (lambda x, t: bound(np.exp(x), t)) if self.is_logarithmic else bound

    @property
    def _roles(self) -> tuple[Role, ...]:
        return (*self.positional, *self.keyword.values())


@dataclass(frozen=True)
class Binder:
    """Binds the functions of one problem. `trial` calls a binding at the start of the process."""

    variables: Sequence[str]
    vector: bool
    parameters: Sequence[str]
    trial: Callable[[Binding], Any]

    def field(self, key: str, function: Function, rank: int, timed: bool = True) -> Binding:
        """A function of the state, and perhaps the time, whose value is an array of this rank."""
        slots = (STATE, TIME) if timed else (STATE,)
        function = uncompiled(function)
        arguments = _arguments(function)
        binding = self._bind(key, function, arguments, slots, whole=None)
        lone = self._lone_variable(arguments)
        if lone is None:
            return replace(binding, guessed=_guessed(binding, arguments or []))

        # In f(x, t) with the variables x and y, x is either the whole state or its first component.
        whole = self._bind(key, function, arguments, slots, whole=lone)
        as_whole, as_component = (self._value(each, rank) for each in (whole, binding))
        if as_whole is None:
            return whole if as_component is None else binding
        if as_component is not None and not np.array_equal(as_whole, as_component):
            warn(f"In {key}, {lone} is taken as the array of all variables. To mean the variable {lone} "
                 f"alone, list all of {', '.join(self.variables)} as arguments.", "ambiguous-argument")
        return whole

    def boundary(self, key: str, function: Function) -> Binding:
        """A comparison; or, in one dimension, a position that depends on the time."""
        if self.vector:
            return replace(self.field(key, function, rank=0), is_condition=True)
        function = uncompiled(function)
        arguments = _arguments(function)
        condition = self._bind(key, function, arguments, (STATE, TIME), whole=None)
        if condition.takes(STATE) and self._is_comparison(condition):
            return replace(condition, is_condition=True)
        if condition.takes(STATE) and any(each.name == "t" for each in arguments or ()):
            raise InputError(f"{key} takes both the state and t, and returns a number. Give a position as "
                             "`lambda t: ...`, or a comparison as `lambda x, t: x <= ...`.", key)
        return self._bind(key, function, arguments, (TIME,), whole=None)

    def _bind(self, key: str, function: Function, arguments: list[Argument] | None, slots: Sequence[str],
              whole: str | None) -> Binding:
        if arguments is None:
            return Binding(function, (Role(slots[0]),), {})
        named = [each for each in arguments if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
        roles = {each.name: role for each in named if (role := self._by_name(each.name, slots, whole))}
        taken = {STATE if role.kind == COMPONENT else role.kind for role in roles.values()}
        free = [slot for slot in slots if slot not in taken]
        unmatched = [each for each in named if each.name not in roles]
        for each in unmatched:
            # An argument with a default is a constant of the user's, unless it comes first or is PyFPT's N.
            is_wanted = each.default is each.empty or each is named[0] or each.name == "N"
            if free and is_wanted and each.kind != each.KEYWORD_ONLY:
                roles[each.name] = Role(free.pop(0))
            elif each.default is not each.empty:
                roles[each.name] = Role(DEFAULT, each.default)
            else:
                known = [*self.variables, *(["t"] if TIME in slots else []), *self.parameters]
                raise InputError(
                    f"The function for {key} takes {each.name}, which is none of {', '.join(known)}."
                    f"{suggestion(each.name, known)} Give it a value with parameters=.", key)

        kinds = {each.kind for each in arguments}
        positional = [roles[each.name] for each in named if each.kind != each.KEYWORD_ONLY]
        positional += map(Role, free if Argument.VAR_POSITIONAL in kinds else [])
        keyword = {each.name: roles[each.name] for each in named if each.kind == each.KEYWORD_ONLY}
        if Argument.VAR_KEYWORD in kinds:
            keyword.update({name: Role(PARAMETER, name) for name in self.parameters if name not in roles})
        return Binding(function, tuple(positional), keyword, tuple(each.name for each in unmatched))

    def _by_name(self, name: str, slots: Sequence[str], whole: str | None) -> Role | None:
        plain = spelt(name)
        for parameter in self.parameters:
            if spelt(parameter) == plain:
                return Role(PARAMETER, parameter)
        if STATE in slots:
            variables = list(map(spelt, self.variables))
            if self.vector and plain in variables and name != whole:
                return Role(COMPONENT, variables.index(plain))
            if plain in (*variables, "x"):
                return Role(STATE)
        return Role(TIME) if name in ("t", "time") and TIME in slots else None

    def _lone_variable(self, arguments: list[Argument] | None) -> str | None:
        """The one variable that a function of several names, if it stands where the whole state would."""
        variables = list(map(spelt, self.variables)) if self.vector else []
        names = [each.name for each in arguments or () if spelt(each.name) in (*variables, "x")]
        is_lone = len(names) == 1 and spelt(names[0]) in variables
        return names[0] if is_lone and arguments and names[0] in ("x", arguments[0].name) else None

    def _value(self, binding: Binding, rank: int) -> Any:
        """The value at the start, or None if this reading of the arguments gives none of the right shape."""
        try:
            value = np.array(self.trial(binding), dtype=object).astype(float)
        except Exception:  # The reading that is chosen is called again, and then the user sees the error.
            return None
        return value if value.ndim == rank else None

    def _is_comparison(self, binding: Binding) -> bool:
        try:
            return isinstance(self.trial(binding), (bool, np.bool_))
        except Exception:  # As a function of the time, it need not have a value here.
            return False


def _guessed(binding: Binding, arguments: list[Argument]) -> tuple[str, ...]:
    """Whoever calls the state by its name probably means the next argument by its name too."""
    if not arguments or arguments[0].name in binding.unmatched:
        return ()
    times = [each.name for each, role in zip(arguments, binding.positional) if role.kind == TIME]
    return tuple(name for name in times if name in binding.unmatched and not TIME_LIKE.fullmatch(name))


def by_position(function: Function) -> Function:
    """The function as one of (x, t) in that order, whatever it calls them, and if it takes x alone."""
    function = uncompiled(function)
    arguments = _arguments(function) or []
    second = [each for each in arguments if each.kind <= each.POSITIONAL_OR_KEYWORD][1:2]
    if (any(each.default is each.empty or each.name in ("t", "N", "time") for each in second)
            or any(each.kind == each.VAR_POSITIONAL for each in arguments)):
        return lambda x, t: function(x, t)
    return lambda x, t: function(x)


def _arguments(function: Function) -> list[Argument] | None:
    """None for a function of one argument whose names are not the user's, as in a spline's (x, nu=0)."""
    if isinstance(function, np.vectorize):
        function = function.pyfunc
    owner = getattr(function, "__self__", function)
    module = owner.__module__ if inspect.isfunction(owner) else type(owner).__module__
    is_foreign = str(module).split(".")[0] in ("numpy", "scipy")
    if isinstance(function, np.ufunc) and function.nin == 2:
        return [Argument(name, Argument.POSITIONAL_ONLY) for name in ("x", "t")]
    try:
        return None if is_foreign else list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return None


def _getter(role: Role, values: Mapping[str, Any]) -> Function:
    if role.kind == STATE:
        return lambda x, t: x
    if role.kind == TIME:
        return lambda x, t: t
    if role.kind == COMPONENT:
        return lambda x, t: x[role.detail]
    constant = values[role.detail] if role.kind == PARAMETER else role.detail
    return lambda x, t: constant
