"""The top sheet of a fanned pile, whose edge shows only in pieces.

Three things tell its sides from those of the sheets beneath: they are square to its print, they leave its writing
inside, and they were not there before it was laid down. Each side is the line that all this favours most.
"""

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Image, Mask, Points
from livescan.detect.bands import vote_for_curves
from livescan.detect.sides import moved_corners
from livescan.geometry.flat import flat_size, flatten
from livescan.geometry.quad import homography, is_convex, project, rectangle
from livescan.imaging.ink import ink_of
from livescan.imaging.masks import square
from livescan.imaging.slant import print_slant

VIEW_PX = 600
OUTSIDE_PX, INSIDE_PX = 42, 66
STATIONS = 32
SHARES = (np.arange(STATIONS) + 0.5) / STATIONS
SURE_SLANT, GUESSED_SLANT, UNKNOWN_SLANT = np.tan(np.radians([0.45, 1.6, 30]))
ASKEW_WEIGHT = 0.12  # what is left of an edge's vote if it is not square to the print
OLD_WEIGHT = 0.25  # and if it was there before
LEAST_APART = 0.04
INNER_WEIGHT = 0.6
REACH_PX = 45.0
CLEARLY_LIKELIER = 1.25
_DEPTHS = np.arange(-OUTSIDE_PX, INSIDE_PX)


def top_of_fan(image: Image, corners: Points, before: Image | None = None) -> Points:
    """The corners, with any side moved that is clearly likelier elsewhere. `before` is the view without this sheet."""
    size = flat_size(corners, VIEW_PX)
    if min(size) < 3 * INSIDE_PX:
        return corners
    page, padded = rectangle(*size) + OUTSIDE_PX, (size[0] + 2 * OUTSIDE_PX, size[1] + 2 * OUTSIDE_PX)
    matrix = homography(corners, page)
    view, seen = flatten(image, matrix, padded)
    view = cv2.GaussianBlur(view, (3, 3), 0.6)
    ink = ink_of(cv2.cvtColor(view, cv2.COLOR_BGR2GRAY), 7)
    desk, earlier = _desk(view), None
    printed = ink * _on_paper(view, desk)
    if before is not None:
        to_frame = homography(rectangle(*before.shape[1::-1]), rectangle(*image.shape[1::-1]))
        earlier = cv2.GaussianBlur(flatten(before, matrix @ to_frame, padded)[0], (3, 3), 0.6)
    slants, moves = _slants(ink[OUTSIDE_PX:-OUTSIDE_PX, OUTSIDE_PX:-OUTSIDE_PX]), np.zeros((4, 3))
    for side, (slant, doubt) in enumerate(slants):
        if doubt == UNKNOWN_SLANT and before is None:
            continue
        band, marks, bare, shown = (_band(layer, side) for layer in (view, printed, desk, seen))
        writing = _writing(marks)
        # Where the pile borders on the desk, an edge is surely a sheet's.
        sureness = np.where(cv2.dilate(bare, square(7)) > 0, 1, INNER_WEIGHT) if bare.any() else 1
        votes = (_edge_votes(band) * sureness * (cv2.dilate(writing, square(9)) == 0) * (shown > 0)).astype(np.float32)
        if earlier is not None:
            votes *= 1 - (1 - OLD_WEIGHT) * cv2.dilate(_edge_votes(_band(earlier, side)), square(3))
        if shown[OUTSIDE_PX - 3].mean() > 200:
            moves[side, :2] = -_likeliest(votes, writing, bare, slant, doubt)
    moved = moved_corners(page, moves)
    return project(moved, np.linalg.inv(matrix)) if moves.any() and is_convex(moved) else corners


def _slants(ink: Gray) -> list[tuple[float, float]]:
    """For each side, how the print beside it falls along it, and how far off that may be."""
    found = [print_slant(np.ascontiguousarray(np.rot90(ink, side))) for side in range(4)]
    known = [slant for slant in found if slant is not None]
    guess = (float(np.mean(known)), GUESSED_SLANT) if known else (0.0, UNKNOWN_SLANT)
    return [guess if slant is None else (slant, SURE_SLANT) for slant in found]


def _band(layer: Gray, side: int) -> Gray:
    return np.ascontiguousarray(np.rot90(layer, side)[: len(_DEPTHS), OUTSIDE_PX:-OUTSIDE_PX])


def _desk(view: Image) -> Mask:
    """What has the colour round the pile rather than that of its paper, if the two differ."""
    tones = np.log(cv2.blur(cv2.morphologyEx(view, cv2.MORPH_CLOSE, square(5)), (3, 3)) + np.float32(8))
    tones = cv2.transform(tones, np.eye(3) - 0.7 / 3)  # light changes brightness more than hue
    ring = np.concatenate([np.rot90(tones, side)[:4, ::4].reshape(-1, 3) for side in range(4)])
    inner = tones[2 * OUTSIDE_PX : -2 * OUTSIDE_PX : 4, 2 * OUTSIDE_PX : -2 * OUTSIDE_PX : 4].reshape(-1, 3)
    desk, paper = np.median(ring, axis=0), np.median(inner[inner.sum(1) >= np.median(inner.sum(1))], axis=0)
    apart = float(np.linalg.norm(desk - paper))
    gaps = (cv2.transform(tones, np.c_[np.eye(3), -colour]) for colour in (desk, paper))
    to_desk, to_paper = (np.sqrt(cv2.transform(gap * gap, np.ones((1, 3)))) for gap in gaps)
    return ((to_desk < 0.8 * to_paper) & (to_desk < apart) & (apart > LEAST_APART)).view(np.uint8)


def _on_paper(view: Image, desk: Mask) -> Mask:
    """Away from the desk, and from pens and cables."""
    ground = cv2.morphologyEx(cv2.cvtColor(view, cv2.COLOR_BGR2GRAY), cv2.MORPH_CLOSE, square(7))
    pale = (ground > 0.65 * np.percentile(ground[::4, ::4], 80)).view(np.uint8)
    return cv2.erode(pale & ~cv2.morphologyEx(desk, cv2.MORPH_OPEN, square(3)), square(11))


def _writing(marks: Gray) -> Mask:
    """Letters come and go along a side, and rules are dark. The edge of a sheet is neither."""
    changing = marks - cv2.morphologyEx(marks, cv2.MORPH_OPEN, np.ones((1, 15), np.uint8))
    return (((changing > 0.05) & (marks > 0.08)) | (marks > 0.25)).view(np.uint8)


def _edge_votes(band: Image) -> Floats:
    """From 0 to 1, at the steepest places only, so that a strong edge counts for little more than a faint one."""
    slopes = cv2.Sobel(cv2.blur(band.astype(np.float32), (9, 1)), -1, 0, 1, ksize=1)
    strength = np.sqrt(cv2.transform(slopes * slopes, np.full((1, 3), 1 / 3)))
    noise = 2.5 * float(np.median(strength[::2, ::8])) + 1
    peaks = np.maximum(strength - noise, 0) * (strength >= cv2.dilate(strength, np.ones((3, 1), np.uint8)))
    votes = peaks / (peaks + noise)
    return np.maximum(votes, 0.7 * cv2.dilate(votes, np.ones((3, 1), np.uint8)))


def _likeliest(votes: Floats, letters: Mask, desk: Mask, slant: float, doubt: float) -> Floats:
    """How far inward the start and the end of the side should move."""
    pooled = [
        cv2.resize(np.float32(each), (STATIONS, len(votes)), interpolation=cv2.INTER_AREA).T
        for each in (votes, letters, desk)
    ]
    passed = np.cumsum(pooled[1], axis=1)
    enclosed = np.roll(pooled[2], -3, axis=1)  # just within the line
    support, cut, outside, bared = vote_for_curves(
        np.array([*pooled[:2], passed, enclosed], np.float32), SHARES, np.zeros(1)
    )[:, 0]
    first, last = _DEPTHS[:, None] + 0.5, _DEPTHS[None] + 0.5
    squareness = ASKEW_WEIGHT + (1 - ASKEW_WEIGHT) * np.exp(
        -0.5 * (((last - first) / votes.shape[1] - slant) / doubt) ** 2
    )
    nearness = np.exp(-0.5 * ((first + last) / 2 / REACH_PX) ** 2)
    here = np.s_[OUTSIDE_PX - 2 : OUTSIDE_PX + 2, OUTSIDE_PX - 2 : OUTSIDE_PX + 2]
    scores = (
        (support + 0.03)
        * squareness
        * nearness
        * np.exp(-2.5 * bared - 12 * cut - 0.8 * np.maximum(outside - outside[here].mean(), 0))
    )
    scores[np.abs(last - first) > 0.6 * len(_DEPTHS)] = 0
    start, end = np.unravel_index(scores.argmax(), scores.shape)
    if scores.max() < CLEARLY_LIKELIER * scores[here].max():
        return np.zeros(2)
    return _DEPTHS[[start, end]] + 0.5
