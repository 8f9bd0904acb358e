"""Fitting a sheet to curves that are known to be straight on the paper, which bends but does not stretch."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from livescan.common.arrays import Floats
from livescan.develop.flatten.curl.surface import Guide, Surface
from livescan.geometry.least_squares import Residuals, step_for

# How far each quantity is expected to stray; lengths are in long sides of the page.
BENDS = {(2, 0): 1.0, (0, 2): 1.0, (1, 1): 1.0, (2, 1): 4.0, (1, 2): 4.0}  # the height's derivatives along u and v
CREASE = 1.0  # times those; a sharper bend costs little more
SHEAR = 0.02
STEP = 0.1  # of a node's values, at a time
LEAST_ROLL_POINTS = 80


class Paper(NamedTuple):
    strain: float
    roll: float  # the curvature about an axis, where enough guides run across that to show it


STIFF = Paper(strain=0.01, roll=5)  # for a start, since a free roll can settle the wrong way round
SMOOTH = Paper(strain=0.02, roll=150)
CRUMPLED = Paper(strain=0.06, roll=5)  # wrinkles that are finer than the grid take up paper


def fit_sheet(sheet: Surface, guides: Sequence[Guide], tolerances: Sequence[float], paper: Paper = SMOOTH) -> Surface:
    """A Gauss-Newton step for each tolerance. The unknowns are the nodes' values, the shear, and each guide's level."""
    counts, count = [len(guide.points) for guide in guides], sheet.nodes.size
    owners = np.repeat(np.arange(len(guides)), counts)
    axes, noises = np.array([guide.axis for guide in guides])[owners], np.array([g.noise for g in guides])[owners]
    nodes, weights = sheet.cells_at(np.concatenate([guide.points for guide in guides]))
    unknowns = np.c_[3 * nodes + axes[:, None], count + 1 + owners]
    slopes = np.c_[weights, -np.ones(len(owners))] / noises[:, None]
    places = (sheet.nodes.ravel()[unknowns[:, :4]] * weights).sum(1)
    state = np.r_[sheet.nodes.ravel(), sheet.shear, np.bincount(owners, places) / counts]
    damping = np.r_[np.full(count, STEP), np.ones(1 + len(guides))] ** -2.0
    priors, links = (
        list(_priors(sheet, paper.roll, np.bincount(axes, minlength=2) >= LEAST_ROLL_POINTS)),
        _Links.of(sheet),
    )
    for tolerance in tolerances:
        linear = [(unknowns, slopes, tolerance), *priors]
        residuals = [Residuals((state[at] * by).sum(1), at, by, scale) for at, by, scale in linear]
        step = step_for([*residuals, links.strains(state, paper.strain)], damping)
        state += step / max(1, np.abs(step[2:count:3]).max() / 0.15)
        # A sheet twice as large and twice as far would look the same.
        nearness = state[2:count:3].mean()
        state[:count] *= np.tile((nearness, nearness, 1 / nearness), count // 3)
        state[count + 1 :] *= nearness
    return replace(sheet, nodes=state[:count].reshape(sheet.nodes.shape), shear=float(state[count]))


def strain_of(sheet: Surface) -> float:
    """By what share the paper would have to stretch or shrink, typically, to take this shape."""
    return float(_Links.of(sheet).strains(np.r_[sheet.nodes.ravel(), sheet.shear], 1).values.std())


@dataclass(frozen=True, eq=False)
class _Links:
    """The sides and diagonals of the grid's cells, each as long in space as it is on the paper."""

    ends: Floats  # links x 2 nodes
    rays: Floats  # through them
    skews: Floats  # how a shear lengthens each

    @classmethod
    def of(cls, sheet: Surface) -> _Links:
        rows, columns = sheet.nodes.shape[:2]
        at = np.arange(rows * columns).reshape(rows, columns)
        pairs = (at[:, :-1], at[:, 1:]), (at[:-1], at[1:]), (at[:-1, :-1], at[1:, 1:]), (at[:-1, 1:], at[1:, :-1])
        ends = np.concatenate([np.c_[first.ravel(), second.ravel()] for first, second in pairs])
        grid = np.dstack([ends % columns, ends // columns, np.ones_like(ends)])
        runs = (grid[:, 1, :2] - grid[:, 0, :2]) * np.linalg.norm(sheet.to_rays[:, :2], axis=0)
        return cls(ends, grid @ sheet.to_rays.T, runs.prod(1) / np.square(runs).sum(1))

    def strains(self, state: Floats, usual: float) -> Residuals:
        unknowns, shear = 3 * self.ends[..., None] + np.arange(3), np.full(len(self.ends), 3 * self.ends.max() + 3)
        places, nearness = state[unknowns[..., :2]], np.maximum(state[unknowns[..., 2:]], 0.2)
        points = self.rays / nearness
        on_paper, in_space = places[:, 1] - places[:, 0], points[:, 1] - points[:, 0]
        paper, space = (np.square(each).sum(1, keepdims=True) + 1e-12 for each in (on_paper, in_space))
        by_nearness = np.einsum("nec,nc->ne", points / nearness, in_space / space)
        by_nodes = np.dstack([np.stack([on_paper / paper] * 2, 1), by_nearness]) * np.array([[1], [-1]])
        values = 0.5 * np.log(space / paper)[:, 0] - state[shear] * self.skews
        slopes = np.c_[by_nodes.reshape(-1, 6), -self.skews]
        return Residuals(values / usual, np.c_[unknowns.reshape(-1, 6), shear], slopes / usual, 30)


def _priors(sheet: Surface, roll: float, is_guided: Floats) -> Iterator[tuple[Floats, Floats, float]]:
    """Unknowns, the weights that sum them to about zero, and a tolerance. On a plane, nearness is linear."""
    at = np.arange(2, sheet.nodes.size, 3).reshape(sheet.nodes.shape[:2])
    across, down = np.linalg.norm(sheet.to_rays[:, :2], axis=0)
    distance = np.linalg.norm(sheet.to_rays @ np.r_[np.divide(at.shape[::-1], 2), 1])
    rolls = {order: roll for order, is_shown in zip(((0, 2), (2, 0)), is_guided, strict=True) if is_shown}
    for (by_u, by_v), spread in (BENDS | rolls).items():
        stencil = np.outer(*(np.diff(np.eye(order + 1), order)[:, 0] for order in (by_v, by_u)))
        unknowns = sliding_window_view(at, stencil.shape).reshape(-1, stencil.size)
        weights = stencil.ravel() * distance / (across**by_u * down**by_v * spread)
        yield unknowns, np.broadcast_to(weights, unknowns.shape), CREASE
    yield np.array([[sheet.nodes.size]]), np.array([[1 / SHEAR]]), 30
