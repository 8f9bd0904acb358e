"""Gauss-Newton steps for many unknowns, of which each residual touches a few that lie close together."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from livescan.common.arrays import Floats
from livescan.common.jit import kernel


class Residuals(NamedTuple):
    """Each in units of its own noise."""

    values: Floats
    unknowns: Floats  # for each value, the indices of those that it depends on
    slopes: Floats  # and its derivatives by them
    tolerance: float  # the Cauchy loss's scale: a value far beyond it is an outlier


def step_for(residuals: Iterable[Residuals], damping: Floats) -> Floats:
    """The change of each unknown. Those that many residuals share should come last, to keep the system banded."""
    normal, pull, firsts = np.diag(damping), np.zeros(len(damping)), np.arange(len(damping))
    for each in residuals:
        weights = 1 / (1 + np.square(each.values / each.tolerance))
        unknowns, slopes = np.ascontiguousarray(each.unknowns, np.int64), np.ascontiguousarray(each.slopes, np.float64)
        _add(normal, pull, firsts, each.values, unknowns, slopes, weights)
    _solve(normal, pull, firsts)
    return pull


@kernel
def _add(
    normal: Floats, pull: Floats, firsts: Floats, values: Floats, unknowns: Floats, slopes: Floats, weights: Floats
) -> None:
    for index in range(len(values)):
        for term in range(unknowns.shape[1]):
            row, weighted = unknowns[index, term], weights[index] * slopes[index, term]
            pull[row] -= weighted * values[index]
            for other in range(unknowns.shape[1]):
                column = unknowns[index, other]
                if column <= row:
                    normal[row, column] += weighted * slopes[index, other]
                    firsts[row] = min(firsts[row], column)


@kernel
def _solve(normal: Floats, pull: Floats, firsts: Floats) -> None:
    """In place, by Cholesky's method on the lower triangle. Each row is zero before its entry in `firsts`."""
    for row in range(len(pull)):
        for column in range(firsts[row], row + 1):
            start = max(firsts[row], firsts[column])
            rest = normal[row, column] - _dot(normal[row, start:column], normal[column, start:column])
            normal[row, column] = np.sqrt(max(rest, 1e-9)) if column == row else rest / normal[column, column]
        pull[row] = (pull[row] - _dot(normal[row, firsts[row] : row], pull[firsts[row] : row])) / normal[row, row]
    for row in range(len(pull) - 1, -1, -1):
        pull[row] /= normal[row, row]
        for column in range(firsts[row], row):
            pull[column] -= normal[row, column] * pull[row]


@kernel
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0  # by hand, since numba's own needs SciPy
    for index in range(len(first)):
        total += first[index] * second[index]
    return total
