"""An equations file as a frozen model, and its equations as one system."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from geoadj.arrays import Floats, Ints, Sparse
from geoadj.errors import InputError, SourceLine
from geoadj.fitting.formula import DomainError, Formula
from geoadj.model.units import Units


class Measured(NamedTuple):
    """One named observation, or one column of the table. A sigma of 0 marks an errorless value."""

    value: Floats
    sigma: Floats


@dataclass(frozen=True)
class Problem:
    equations: list[Formula]
    named: dict[str, Measured]
    columns: dict[str, Measured]
    row_places: list[SourceLine]
    unknowns: dict[str, float]
    angles: frozenset[str]
    derive: dict[str, Formula]
    title: str
    units: Units
    sources: tuple[str, ...]
    checksums: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def place(self) -> SourceLine:
        return SourceLine(self.sources[0])


class Linear(NamedTuple):
    misclosure: Floats
    terms: Sparse  # by the observations
    design: Floats  # by the unknowns


class System:
    """Observations: the named ones, then the table row by row. Conditions: the single ones, then row by row."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        rows, named = len(problem.row_places), len(problem.named)
        self.errorless = {name: m.value for name, m in (problem.named | problem.columns).items() if not m.sigma.any()}
        columns = [name for name in problem.columns if name not in self.errorless]
        self.seats: dict[str, Ints] = {name: np.array([seat]) for seat, name in enumerate(problem.named)}
        self.seats |= {name: named + at + len(columns) * np.arange(rows) for at, name in enumerate(columns)}
        self.observed, self.sigma = np.zeros((2, named + rows * len(columns)))
        for name, seats in self.seats.items():
            self.observed[seats], self.sigma[seats] = (problem.named | problem.columns)[name]
        self.names = [*problem.named, *columns * rows]
        self.row_of_observation = np.append(np.zeros(named, int), np.repeat(np.arange(1, rows + 1), len(columns)))

        in_rows = np.array([any(name in problem.columns for name in e.names) for e in problem.equations])
        single, repeated = np.flatnonzero(~in_rows), np.flatnonzero(in_rows)
        self.equation: Ints = np.append(single, np.tile(repeated, rows))
        self.row: Ints = np.append(0 * single, np.repeat(np.arange(1, rows + 1), len(repeated)))
        self.conditions = [np.array([at]) for at in range(len(in_rows))]
        for at, number in enumerate([*single, *repeated]):
            self.conditions[number] = at + len(repeated) * np.arange(rows if in_rows[number] else 1)
        # An observation that every row shares would link all rows. It is carried as an observed unknown instead.
        shared = {name for number in repeated for name in problem.equations[number].names if name in problem.named}
        self.shared: Ints = np.array(sorted(int(self.seats[name][0]) for name in shared - set(self.errorless)), int)

    def evaluate(self, formulas: list[Formula], rows: list[Ints], correction: Floats, unknowns: Floats) -> Linear:
        values, count = self.observed + correction, sum(map(len, rows))
        column = {name: at for at, name in enumerate(self.problem.unknowns)}
        variables = {name: values[seats] for name, seats in self.seats.items() if name not in self.errorless}
        variables |= {name: unknowns[[at]] for name, at in column.items()}
        misclosure, design = np.zeros(count), np.zeros((count, len(unknowns)))
        entries: list[list[Floats]] = [[np.zeros(0), np.zeros(0, int), np.zeros(0, int)]]
        for formula, own in zip(formulas, rows, strict=True):
            try:
                misclosure[own], derivatives = formula.evaluate(variables, self.errorless)
            except DomainError as error:
                raise located(error, self.problem, formula) from error
            for name, derivative in derivatives.items():
                if name in column:
                    design[own, column[name]] = derivative
                else:
                    entries.append(list(np.broadcast_arrays(derivative, own, self.seats[name])))
        data, at, seat = map(np.concatenate, zip(*entries, strict=True))
        return Linear(misclosure, sparse.csr_array((data, (at, seat)), shape=(count, len(values))), design)

    def at(self, correction: Floats, unknowns: Floats) -> Linear:
        return self.evaluate(self.problem.equations, self.conditions, correction, unknowns)


class OutOfDomain(InputError):
    """A formula has no value at the observed values, or at a step of the iteration."""


def located(error: DomainError, problem: Problem, formula: Formula) -> OutOfDomain:
    remedy = "check the values, and the start values of the unknowns"
    if any(name in problem.columns for name in formula.names):
        return OutOfDomain(f"row {error.entry + 1}: {error.message}; {remedy}", problem.row_places[error.entry])
    return OutOfDomain(f"{error.message}; {remedy}", formula.place)
