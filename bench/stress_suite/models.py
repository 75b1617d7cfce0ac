"""Problems as data, and ways to rewrite them that leave the passage time's law as it was."""

import json
import math
import random
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from dimension_cases import Matrix, random_rotation

Formula = str | float


def substitute(formula: Formula, values: Mapping[str, str]) -> Formula:
    """Replaces whole names in a formula, all at once."""
    if not isinstance(formula, str):
        return formula
    return re.sub(r"(?<![\w.])[A-Za-z_]\w*", lambda name: values.get(name[0], name[0]), formula)


def combination(factors: Sequence[Formula], terms: Sequence[Formula]) -> Formula:
    """The sum of the products, as a number if it is one."""
    pairs = [(a, b) for a, b in zip(factors, terms) if a != 0 and b != 0]
    numbers = [a * b for a, b in pairs if not isinstance(a, str) and not isinstance(b, str)]
    if len(numbers) == len(pairs):
        return math.fsum(numbers)
    return " + ".join(f"({b})" if a == 1 else f"({a}) * ({b})" for a, b in pairs)


def rotated_names(old: Sequence[str], turn: Matrix) -> tuple[list[str], dict[str, str]]:
    """Names for the variables turn·old, and each old variable as a formula in them."""
    new = [f"r{i}" for i in range(len(old))]
    return new, {name: f"({combination(column, new)})" for name, column in zip(old, zip(*turn))}


def section(title: str, keys: Mapping[str, object]) -> str:
    lines = [f"{key} = {json.dumps(value)}\n" for key, value in keys.items() if value != []]
    return f"[{title}]\n{''.join(lines)}" if lines else ""


def as_list(value: Any) -> list[Formula]:
    return value if isinstance(value, list) else [value]


@dataclass(frozen=True)
class Process:
    """dx = drift dt + diffusion dW in Itô's sense, with the keys of a problem file."""

    variables: list[str]
    drift: list[Formula]
    diffusion: list[list[Formula]]
    start: list[Formula]
    absorb: list[Formula]
    reflect: list[Formula] = field(default_factory=list)
    parameters: dict[str, Formula] = field(default_factory=dict)

    @staticmethod
    def read(document: Mapping[str, Any]) -> "Process":
        keys = document["process"]
        return Process(keys["variables"], keys["drift"], keys["diffusion"], keys["start"],
                       as_list(keys["absorb"]), as_list(keys.get("reflect", [])),
                       document.get("parameters", {}))

    def text(self) -> str:
        keys = {key: value for key, value in vars(self).items() if key != "parameters"}
        return section("parameters", self.parameters) + section("process", keys)

    def renamed(self, variables: list[str], old: Mapping[str, str]) -> "Process":
        """The same coefficients, with each old variable written in terms of the new ones."""
        def each(formulas: Sequence[Formula]) -> list[Formula]:
            return [substitute(formula, old) for formula in formulas]
        return replace(self, variables=variables, drift=each(self.drift), absorb=each(self.absorb),
                       diffusion=[each(row) for row in self.diffusion], reflect=each(self.reflect))

    def beside(self, other: "Process") -> "Process":
        """Two independent processes as one, which ends when either does."""
        size = len(self.variables)
        names = [f"x{size + i}" for i in range(len(other.variables))]
        other = other.renamed(names, dict(zip(other.variables, names)))
        left: list[Formula] = [0] * len(self.diffusion[0])
        right: list[Formula] = [0] * len(other.diffusion[0])
        diffusion = [row + right for row in self.diffusion] + [left + row for row in other.diffusion]
        return Process(self.variables + names, self.drift + other.drift, diffusion, self.start + other.start,
                       self.absorb + other.absorb, self.reflect + other.reflect, self.parameters)

    def with_idle(self, draw: random.Random, rate: float) -> "Process":
        """Adds a variable that acts on nothing. It relaxes at this rate towards a function of another."""
        name, leader = f"idle{len(self.variables)}", draw.choice(self.variables)
        drift = f"{rate:.3g} * (tanh({leader}) - {name})" if rate else 0
        shared: list[Formula] = [round(draw.uniform(-0.5, 0.5), 2) for _ in self.diffusion[0]]
        diffusion = [[*row, 0] for row in self.diffusion] + [[*shared, round(draw.uniform(0.3, 1.5), 2)]]
        return replace(self, variables=[*self.variables, name], drift=[*self.drift, drift],
                       diffusion=diffusion, start=[*self.start, round(draw.uniform(-1, 1), 2)])

    def rotated(self, draw: random.Random) -> "Process":
        turn = random_rotation(len(self.variables), draw)
        columns = list(zip(*self.diffusion))
        mixed = replace(self, drift=[combination(row, self.drift) for row in turn],
                        diffusion=[[combination(row, column) for column in columns] for row in turn],
                        start=[combination(row, self.start) for row in turn])
        return mixed.renamed(*rotated_names(self.variables, turn))

    def sheared(self, draw: random.Random) -> "Process":
        """Replaces one variable y by y + a·sin(x), which bends flat absorbers and straight routes."""
        i, j = draw.sample(range(len(self.variables)), 2)
        x, y, a = self.variables[i], self.variables[j], round(draw.uniform(0.3, 0.9), 2)
        variance = combination(self.diffusion[i], self.diffusion[i])
        slope, half_curvature = f"{a} * cos({x})", f"{-a / 2} * sin({x})"
        drift = combination([1, slope, half_curvature], [self.drift[j], self.drift[i], variance])
        row = [combination([1, slope], pair) for pair in zip(self.diffusion[j], self.diffusion[i])]
        start = f"{self.start[j]} + {a} * sin({self.start[i]})"
        return self.changed(j, drift, row, start, inverse=f"({y} - {a} * sin({x}))")

    def exponentiated(self, draw: random.Random) -> "Process":
        """Replaces one variable y by exp(a·y), whose noise grows with it as that of a price does."""
        j, a = draw.randrange(len(self.variables)), round(draw.uniform(0.2, 0.7), 2)
        y, variance = self.variables[j], combination(self.diffusion[j], self.diffusion[j])
        slope = f"{a} * exp({a} * {y})"
        drift = combination([slope], [combination([1, a / 2], [self.drift[j], variance])])
        row = [combination([slope], [entry]) for entry in self.diffusion[j]]
        changed = self.changed(j, drift, row, f"exp({a} * ({self.start[j]}))", inverse=f"(log({y}) / {a})")

        # Written as a user would, with y itself in place of exp(log(y)).
        def tidy(formula: Formula) -> Formula:
            return formula.replace(f"exp({a} * (log({y}) / {a}))", y) if isinstance(formula, str) else formula
        return replace(changed, drift=[tidy(each) for each in changed.drift],
                       diffusion=[[tidy(each) for each in row] for row in changed.diffusion])

    def changed(self, j: int, drift: Formula, row: list[Formula], start: Formula, inverse: str) -> "Process":
        """Gives variable j a new meaning. Its drift and noise come from Itô's lemma, in the old variables."""
        process = replace(self, drift=[*self.drift[:j], drift, *self.drift[j + 1:]],
                          diffusion=[*self.diffusion[:j], row, *self.diffusion[j + 1:]],
                          start=[*self.start[:j], start, *self.start[j + 1:]])
        return process.renamed(self.variables, {self.variables[j]: inverse})


@dataclass(frozen=True)
class Inflation:
    """Slow roll of several fields. Each has the same noise, so a rotation acts on the potential alone."""

    fields: list[str]
    potential: Formula
    start: list[Formula]
    end: Formula
    parameters: dict[str, Formula]

    @staticmethod
    def read(document: Mapping[str, Any]) -> "Inflation":
        return Inflation(**document["inflation"], parameters=document.get("parameters", {}))

    def text(self) -> str:
        keys = {key: value for key, value in vars(self).items() if key != "parameters"}
        return section("parameters", self.parameters) + section("inflation", keys)

    def with_idle(self, draw: random.Random, rate: float) -> "Inflation":
        """Adds a field that the potential does not depend on."""
        return replace(self, fields=[*self.fields, f"idle{len(self.fields)}"], start=[*self.start, 0])

    def rotated(self, draw: random.Random) -> "Inflation":
        turn = random_rotation(len(self.fields), draw)
        names, old = rotated_names(self.fields, turn)
        start = [combination(row, self.start) for row in turn]
        return Inflation(names, substitute(self.potential, old), start, substitute(self.end, old),
                         self.parameters)
