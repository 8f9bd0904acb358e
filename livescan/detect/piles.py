"""Telling the top sheet's edge from that of a sheet beneath it."""

from collections.abc import Callable

import numpy as np

from livescan.arrays import Floats
from livescan.detect.bands import vote_for_curves
from livescan.detect.slopes import SHARES, TERMS, votes_of

FULL_VOTE = 2 / 3  # for twice the noise, so that the strong edge of a lower sheet counts for no more
HAIRLINE_VOTE = 0.52
_STRAIGHT = np.zeros(1)


def top_sheet(curves: Floats, levels: Floats, slopes: Floats, noise: Floats, deeper: Callable[[], Floats]) -> Floats:
    """Move each curve in to an unbroken hairline of shadow, if one runs just inside it.

    `deeper` gives the slopes further into the page, where more such lines mean ruled paper.
    """
    totals = _lines(slopes, noise)
    stations, steps = np.arange(len(SHARES)), np.arange(totals.shape[1])
    hairlines = {}
    for side, (first, last, _) in enumerate(curves):
        inward = (first - steps)[:, None], (last - steps)[None]
        scores = totals[side] * ((np.minimum(*inward) >= -1) & (np.maximum(*inward) >= 3))
        ends = np.unravel_index(scores.argmax(), scores.shape)
        if scores[ends] < HAIRLINE_VOTE:
            continue
        line = np.rint(TERMS[:, :2] @ ends).astype(int) + 2
        paper = levels[side, stations, line - 2]
        beyond = levels[side, stations[:, None], line[:, None] + np.arange(3)].min(1)
        if np.mean((beyond > 0.7 * paper) & (paper > 0)) > 0.2:  # ink is darker than a sheet's shadow
            hairlines[side] = (*ends, 0)
    if hairlines:
        ruled = _lines(deeper(), noise).max((1, 2)) > 0.8 * HAIRLINE_VOTE
        curves = np.array([curve if ruled[side] else hairlines.get(side, curve) for side, curve in enumerate(curves)])
    return curves.astype(np.float64)


def _lines(slopes: Floats, noise: Floats) -> Floats:
    return vote_for_curves(votes_of(slopes, noise, FULL_VOTE), SHARES, _STRAIGHT)[:, 0]
