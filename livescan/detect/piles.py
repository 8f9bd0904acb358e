"""Telling the top sheet's edge from that of a sheet beneath it."""

from dataclasses import replace

import numpy as np

from livescan.common.arrays import Floats, Image
from livescan.detect.bands import climb_to_peaks, vote_for_curves
from livescan.detect.edges import Outline, shifted, sight_edges
from livescan.detect.margins import writing_along
from livescan.detect.sides import fit_curves, moved_corners
from livescan.detect.slopes import SHARES, TERMS, colour_bands, mixed, slopes_of, votes_of

INSIDE_STEPS, OUTSIDE_STEPS = 44, 19
STEPS_ACROSS_PAGE = 750
UNBROKEN_VOTE = 0.74
RINGING_STEPS = 4.5  # a camera's sharpening draws faint lines this close to an edge
INK_SHARE = 0.6  # of the paper's brightness; a sheet's shadow is lighter
_STRAIGHT, _STIFFNESS = np.zeros(1), np.tile([0.03, 0.03, 1e4], (4, 1))


def top_sheet(image: Image, outline: Outline) -> Outline:
    """Move each side in to the innermost unbroken line, however faint, that has more paper beyond it."""
    step_px = max(outline.size_px / STEPS_ACROSS_PAGE, 0.8)
    levels, slopes = _band(image, outline, -INSIDE_STEPS, OUTSIDE_STEPS, step_px)
    noise = np.maximum(5 * np.sort(np.abs(slopes[..., :24]).reshape(4, -1))[:, 12 * len(SHARES)], 1.0)[:, None, None]
    edge = np.rint(INSIDE_STEPS + outline.bows_px[:, None] * TERMS[:, 2] / step_px)
    within = np.abs(np.arange(slopes.shape[2]) - edge[..., None]) > RINGING_STEPS
    paper = np.sort(levels[..., :24:3])[..., 4:5]
    shallow = (slopes > 0.85 * noise) & within & (levels[..., 4:] > INK_SHARE * paper) & (paper > 0)
    shallow &= slopes < 0.25 * paper
    suspects = _has_streak(shallow)
    if not suspects.any():
        return outline
    totals = _lines(slopes, noise, suspects)
    brightness = levels[..., 2:-2] / np.maximum(paper, 1)
    lines = [_innermost(totals[side], brightness[side]) if suspects[side] else None for side in range(4)]
    start = np.array([(*(line or (0, 0)), 0) for line in lines], np.float64)
    places, heights = climb_to_peaks(slopes, start @ TERMS.T, 1)
    at_ends = np.maximum(heights[:, :2].mean(1), heights[:, -2:].mean(1))  # print stops short of the corners
    found = np.array([line is not None for line in lines]) & (at_ends > 0.8 * noise.ravel())
    if found.any():
        deeper = _band(image, outline, -INSIDE_STEPS - 28, -INSIDE_STEPS, step_px)[1]
        found &= _lines(deeper, noise, found).max((1, 2)) < 0.85 * UNBROKEN_VOTE  # or else the paper is ruled
    found &= ~writing_along(image, moved_corners(outline.corners, (start - INSIDE_STEPS) * step_px * found[:, None]))
    if not found.any():
        return outline
    curves = fit_curves(TERMS, places, np.minimum(heights / noise[..., 0], 3) / 3, start, _STIFFNESS)[0]
    curves_px = np.c_[(curves[:, :2] - INSIDE_STEPS) * step_px, -outline.bows_px]
    top = shifted(outline, curves_px * found[:, None])
    contrasts = np.where(found, np.sort(heights)[:, len(SHARES) * 2 // 3], top.contrasts)
    top = replace(top, contrasts=contrasts, insets_px=top.insets_px * ~found)
    return replace(top, support=sight_edges(image, top, reach_steps=1).support)


def _has_streak(marks: Floats) -> Floats:
    """Whether four stations in a row are marked at about one depth, as noise seldom is. It spares most searches."""
    near = marks[..., 1:-1] | marks[..., :-2] | marks[..., 2:]
    return (near[:, :-3] & near[:, 1:-2] & near[:, 2:-1] & near[:, 3:]).max((1, 2))


def _band(image: Image, outline: Outline, first: int, last: int, step_px: float) -> tuple[Floats, Floats]:
    levels = mixed(colour_bands(image, outline.corners, np.zeros(4), first, last, step_px), outline.mixes)
    return levels, slopes_of(levels, image.shape, outline.corners)


def _lines(slopes: Floats, noise: Floats, wanted: Floats) -> Floats:
    """A faint slope votes by its height and sign, so that noise cancels. A strong edge counts for no more."""
    heights = slopes[wanted] / noise[wanted]
    heights -= np.median(heights[..., :24], axis=2, keepdims=True)  # light that fades towards the edge is no line
    votes = np.where(heights > 2.5, votes_of(heights, np.full(4, 1e-3)), np.clip(heights, -1, 1)).astype(np.float32)
    totals = np.zeros((4, slopes.shape[2], slopes.shape[2]))
    totals[wanted] = vote_for_curves(votes, SHARES, _STRAIGHT)[:, 0]
    return totals


def _innermost(totals: Floats, brightness: Floats) -> tuple[int, int] | None:
    """The first and last step of the top sheet's edge, if paper with no ink on it shows beyond."""
    steps = np.arange(len(totals))
    line, rivals = None, totals >= UNBROKEN_VOTE
    while rivals.any():
        first, last = line = np.unravel_index((totals * rivals).argmax(), totals.shape)
        rivals &= (steps[:, None] <= first + 1) & (steps <= last + 1) & (steps[:, None] + steps < first + last - 4)
    if line is None or np.abs(np.subtract(line, INSIDE_STEPS)).max() <= RINGING_STEPS:
        return None
    beyond = steps - (TERMS[:, :2] @ (first, last))[:, None]
    bright, dark = (brightness > 0.85) & (beyond > RINGING_STEPS), (brightness < INK_SHARE) & (beyond > -1)
    inked = (dark & (np.cumsum(bright[:, ::-1], axis=1)[:, ::-1] > 2)).any(1)
    more_paper = (bright & (np.cumsum(dark, axis=1) == 0)).any(1)
    return (int(first), int(last)) if more_paper.mean() > 0.08 and inked.mean() < 0.5 * more_paper.mean() else None
