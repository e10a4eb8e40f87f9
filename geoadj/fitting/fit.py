"""Adjustment by the user's equations: rigorously (Gauss-Helmert), or with Weigel's weights."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from geoadj.algebra.cholesky import Cholesky
from geoadj.algebra.dual import scale_rows
from geoadj.arrays import Floats, Ints, Sparse
from geoadj.errors import AdjustmentError, GeoadjError, InputError, counted, listing, quote
from geoadj.fitting.problem import Linear, OutOfDomain, Problem, System
from geoadj.fitting.step import Step
from geoadj.options import FIT_METHODS, choose
from geoadj.progress import announce
from geoadj.quality.squares import Squares
from geoadj.solver.correlates import CorrelateNormals

_ITERATIONS = 300
# Away from the solution a dependent condition looks slightly independent, so the pivot test starts coarse.
_FLOORS = (1e-6, 1e-12)


class _State(NamedTuple):
    correction: Floats
    unknowns: Floats
    linear: Linear
    step: Step
    iterations: int


@dataclass(frozen=True)
class Fit:
    """Angles are radians. Variances and cofactors are at a mean error of 1."""

    system: System
    method: str
    squares: Squares
    iterations: int
    correction: Floats
    unknowns: Floats
    cofactors: Floats  # of the unknowns
    kept: Ints  # the conditions that were used
    conditions: Linear  # misclosures at the observed values; terms at the solution
    correlates: Floats
    weight: Floats  # of each condition, from the errors of everything in it
    ordinary_weight: Floats
    ordinary_unknowns: Floats
    derived: Floats
    derived_variance: Floats
    warnings: list[str]

    @property
    def scale(self) -> float:
        return self.squares.mean_error if self.squares.redundancy else 1.0


def fit(problem: Problem, method: str = "rigorous") -> Fit:
    choose("method", method, FIT_METHODS)
    announce("fitting")
    system, rigorous = System(problem), method == "rigorous"
    correction, unknowns = np.zeros(len(system.observed)), np.array(list(problem.unknowns.values()))
    for floor in _FLOORS:
        correction, unknowns, linear, step, iterations = _iterate(system, correction, unknowns, rigorous, floor)
        if not len(contradicted := _contradicted(step)):
            break
    else:
        raise _contradiction(system, step, int(contradicted[0]))
    if len(step.undetermined):
        names = [[*problem.unknowns, *(system.names[seat] for seat in system.shared)][at] for at in step.undetermined]
        raise AdjustmentError(
            f"the equations do not determine {listing(names)}; remove an unknown, add an equation or more varied "
            "rows, or try other start values",
            problem.place,
        )
    kept = np.setdiff1d(np.arange(len(system.row)), step.dropped)
    redundancy, measured = len(kept) - len(unknowns), system.sigma > 0
    warnings = [*problem.warnings, *_dropped(system, step)]
    if not redundancy:
        warnings.append(problem.place.say("there is no redundancy: nothing checks the observations"))
    variance = linear.terms.multiply(linear.terms) @ system.sigma**2
    ordinary = _ordinary_variance(system, variance)
    derived, derived_variance = _derived(system, correction, unknowns, linear, step)
    root = step.root[: len(unknowns)]
    return Fit(
        system=system,
        method=method,
        squares=Squares(float(((correction[measured] / system.sigma[measured]) ** 2).sum()), redundancy),
        iterations=iterations,
        correction=correction,
        unknowns=unknowns,
        cofactors=root @ root.T,
        kept=kept,
        conditions=linear._replace(misclosure=system.at(0 * correction, unknowns).misclosure),
        correlates=step.correlates,
        weight=1 / np.where(variance > 0, variance, np.nan),
        ordinary_weight=1 / np.where(ordinary > 0, ordinary, np.nan),
        ordinary_unknowns=_with_ordinary_weights(system, unknowns, ordinary, step.dropped),
        derived=derived,
        derived_variance=derived_variance,
        warnings=warnings,
    )


def _iterate(
    system: System, correction: Floats, unknowns: Floats, rigorous: bool, floor: float, variances: Floats | None = None
) -> _State:
    """Rigorous: linearised at the corrected values. Weigel: at the observed ones, with the weights renewed.

    `variances` of the conditions replace those that the observations give.
    """
    shared, count = system.shared, len(unknowns)
    own = system.sigma**2
    own[shared] = 0
    normals = CorrelateNormals(sparse.diags_array(own if variances is None else variances, format="csr"))
    moving = np.isin(np.arange(len(own)), shared) | rigorous
    linear, last, largest = system.at(correction * moving, unknowns), np.inf, 0.0
    for iteration in range(1, _ITERATIONS + 1):
        terms = linear.terms if variances is None else sparse.eye_array(len(variances), format="csr")
        taken = linear.terms @ (correction * moving * (own > 0))
        with np.errstate(all="ignore"):
            if not np.isfinite((linear.terms.data**2).sum() + (linear.design**2).sum() + (linear.misclosure**2).sum()):
                break
        design = np.column_stack([linear.design, linear.terms[:, shared].toarray()])
        factor = _factor(normals, terms, floor)
        largest = max(largest, factor.matrix.diagonal().max())
        if factor.matrix.diagonal().max() < 1e-20 * largest:
            raise AdjustmentError(
                "the unknowns shrink to zero, which meets the equations trivially, so they are determined only up to "
                "a factor; fix one of them, or add a constraint such as a^2 + b^2 = 1",
                system.problem.place,
            )
        step = Step(factor, design, linear.misclosure - taken, 1 / system.sigma[shared], correction[shared])
        target = 0.0 - own * (linear.terms.T @ step.correlates) * (variances is None)
        target[shared] = correction[shared] + step.move[count:]

        changes = np.append(
            np.abs(target - correction) / (system.sigma + 1e-300),
            np.abs(step.move[:count]) / (np.linalg.norm(step.root[:count], axis=1) + 1e-7 * np.abs(unknowns) + 1e-300),
        )
        change = changes.max(initial=0) / max(1.0, np.abs(target / (system.sigma + 1e-300)).max(initial=0))
        if change < 1e-9 or last <= change < 1e-4:  # at rest, or as near as rounding allows
            return _State(target, unknowns + step.move[:count], linear, step, iteration)
        share, last = 1.0, change
        before = np.linalg.norm(factor.whiten((linear.misclosure - taken)[:, None]))
        while True:
            trial = correction + share * (target - correction), unknowns + share * step.move[:count]
            try:
                # Far from the solution a full step can overshoot; only one that the misclosures approve is taken.
                if (
                    count
                    and change > 0.1
                    and not len(shared)
                    and len(factor.held) == len(step.dropped)
                    and share > 1e-6
                ):
                    after = system.at(correction * moving, trial[1]).misclosure - taken
                    with np.errstate(over="ignore"):
                        if not np.linalg.norm(factor.whiten(after[:, None])) <= before * (1 + 1e-6):
                            share /= 2
                            continue
                linear = system.at(trial[0] * moving, trial[1])
                break
            except OutOfDomain:
                if (share := share / 2) < 1e-9:
                    raise
        correction, unknowns = trial
    raise AdjustmentError(
        "the fit does not converge; give better start values, and check that the equations can be met at all",
        system.problem.place,
    )


def _factor(normals: CorrelateNormals, terms: Sparse, floor: float) -> Cholesky:
    """Very unequal sigmas make small pivots too, so a dependence is confirmed on coefficients stripped of all units."""
    factor = normals.factor(terms, floor, in_order=True)
    if not factor.matrix.diagonal()[factor.held].any():
        return factor
    balanced = sparse.csr_array(terms @ sparse.diags_array(1.0 * (normals.cofactors.diagonal() > 0)))
    for _ in range(3):
        balanced = scale_rows(balanced, 1 / np.sqrt(balanced.multiply(balanced).sum(axis=1) + 1e-300))
        balanced = balanced @ sparse.diags_array(1 / np.sqrt(balanced.multiply(balanced).sum(axis=0) + 1e-12))
    held = CorrelateNormals(sparse.eye_array(terms.shape[1], format="csr")).factor(balanced, floor, in_order=True).held
    confirmed = normals.factor(terms, np.where(np.isin(np.arange(terms.shape[0]), held), 2.0, 1e-14), in_order=True)
    if len(confirmed.held) > len(held):
        raise AdjustmentError(
            "the sigmas differ too much for double precision; make the smallest 0, or the largest an unknown"
        )
    return confirmed


def _contradicted(step: Step) -> Ints:
    """Dropped conditions that the solution misses by more than the rounding of a typed constant."""
    sigma = np.sqrt(step.factor.matrix.diagonal()[step.dropped])
    missed: Ints = step.dropped[np.abs(step.unmet) > 0.002 * sigma + 1e-9 * step.unmet_bulk + 1e-12]
    return missed


def _sources(system: System, step: Step, condition: int) -> str:
    """The equations that a held condition is a combination of."""
    mix = step.factor.null_vectors(1.0 * (step.factor.held == condition)[:, None])[:, 0]
    share = np.abs(mix) * np.sqrt(step.factor.matrix.diagonal())
    share[condition] = 0
    numbers = np.unique(system.equation[share > 1e-4 * share.max()]) + 1
    return (
        f"equation{'s' * (len(numbers) > 1)} {listing(list(map(str, numbers)), 14)}" if len(numbers) else "the others"
    )


def _contradiction(system: System, step: Step, condition: int) -> InputError:
    number, row = system.equation[condition], system.row[condition]
    formula, where = system.problem.equations[number], f" in row {row}" if row else ""
    if not step.factor.matrix.diagonal()[condition]:
        remedy = "it holds no observation that could be corrected; give its values a sigma, or remove it"
    else:
        remedy = "correct one of them, or remove it"
    message = f"equation {number + 1} ({quote(formula.text)}){where} contradicts {_sources(system, step, condition)}"
    return InputError(f"{message}; {remedy}", formula.place)


def _dropped(system: System, step: Step) -> list[str]:
    message = []
    numbers, first, counts = np.unique(system.equation[step.dropped], return_index=True, return_counts=True)
    for number, condition, count in zip(numbers, step.dropped[first], counts, strict=True):
        formula, rows = (
            system.problem.equations[number],
            f" in {counted(count, 'row')}" if system.row[condition] else "",
        )
        what = f"equation {number + 1} ({quote(formula.text)}) follows from {_sources(system, step, condition)}"
        message.append(formula.place.say(f"{what}, and is dropped{rows}"))
    return message


def _ordinary_variance(system: System, propagated: Floats) -> Floats:
    """Only the quantity that stands alone on one side counts as measured; with no such one, all rows weigh alike."""
    variance = propagated.copy()
    for formula, own in zip(system.problem.equations, system.conditions, strict=True):
        if system.row[own[0]]:
            alone = [name for name in formula.alone if name in system.problem.columns and name in system.seats]
            variance[own] = system.sigma[system.seats[alone[0]]] ** 2 if alone else 1.0
    return variance


def _with_ordinary_weights(system: System, unknowns: Floats, variances: Floats, dropped: Ints) -> Floats:
    if len(unknowns) and system.row.any():
        variances = variances.copy()
        variances[dropped] = 1e30 * min(variances.max(), 1e200)  # no weight at all
        try:
            return _iterate(system, np.zeros(len(system.observed)), unknowns, False, _FLOORS[1], variances).unknowns
        except GeoadjError:  # only a comparison is lost, and its column stays empty
            pass
    return np.full(len(unknowns), np.nan)


def _derived(system: System, correction: Floats, unknowns: Floats, linear: Linear, step: Step) -> tuple[Floats, Floats]:
    """Gauss's eq. 22, extended by the unknowns."""
    formulas = list(system.problem.derive.values())
    value, terms, design = system.evaluate(formulas, list(np.arange(len(formulas))[:, None]), correction, unknowns)
    own = system.sigma**2
    own[system.shared] = 0
    coupling = (linear.terms @ sparse.diags_array(own) @ terms.T).toarray()
    through = step.factor.solve(coupling)
    left = np.column_stack([design, terms[:, system.shared].toarray()]) - through.T @ step.design
    unadjusted = terms.multiply(terms) @ own
    variance = unadjusted - (coupling * through).sum(axis=0) + ((left @ step.root) ** 2).sum(axis=1)
    return value, np.where(variance > 1e-12 * unadjusted, variance, 0.0)
