"""A carton with print on it passes for a page with the map. Its edges give it away: two faces that meet at a ridge."""

from collections.abc import Iterator

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Image, Points
from livescan.common.jit import kernel
from livescan.detect.plain import MOST_SATURATION
from livescan.geometry.flat import flat_view
from livescan.geometry.quad import homography, project, rectangle
from livescan.imaging.ink import find_letters, ink_of

SIDE_PX, MARGIN_PX = 160, 100  # the outline is seen as a square
STATIONS, LEAST_SEEN = 20, 0.75  # along an edge, and the share of them that have to show it
LEAST_SEEN_IN_ALL = 0.88  # lines of print and shadows make up a few poor edges
SLACK_PX = np.array([-2, 0, 2])
LEAST_SLOPE = 1.0  # levels per pixel: two faces may be lit alike
DIRECTIONS, NO_EDGE = 24, 255
MOST_RIDGES, MOST_SLANT_PX = 8, 10
LEAST_NARROWING_DEG = 18  # a face that falls away narrows; the pages of an open book widen
LEAST_DEPTH = 0.15  # of the ridge; a book is thinner
BEND_DEG_PER_DEPTH = 70  # with less, the face is a panel of a folded sheet
PRINT_VIEW_PX, FINE_PRINT_PX, MOST_DARK_SHARE = 800, 10, 0.12


def is_box(image: Image, corners: Points) -> bool:
    """Whether all seven edges of two faces show. The outline may be of one of them, or lie loosely round both."""
    if _is_printed_as_a_letter(image, corners):
        return False
    onto = homography(corners, rectangle(SIDE_PX, SIDE_PX) + MARGIN_PX)
    view = cv2.warpPerspective(image, onto, (SIDE_PX + 2 * MARGIN_PX,) * 2, borderMode=cv2.BORDER_REPLICATE)
    directions, middle = _directions(view), (len(view) - 1) / 2 * (1 + 1j)
    for turn in (1, 1j, -1, -1j):
        left, right = (middle + turn * SIDE_PX / 2 * corner for corner in (-1 + 1j, 1 + 1j))
        base = _seen(directions, left + turn * 1j * SLACK_PX, right + turn * 1j * SLACK_PX).max()
        for rim, seen in _rims(directions, left, right, turn) if base else ():
            in_frame = project(np.c_[rim.real, rim.imag], np.linalg.inv(onto)) @ (1, 1j)
            # One that stops short of the outline has a line of print for its far edge.
            holds_all = ((rim[2:4].mean() - left) / turn).imag < -0.94 * SIDE_PX
            if holds_all and (base + seen) / 7 >= LEAST_SEEN_IN_ALL and _falls_away(in_frame):
                return True
    return False


def _is_printed_as_a_letter(image: Image, corners: Points) -> bool:
    """A sheet that is bent far enough has a box's edges, and to miss it is worse. It is pale, with fine print."""
    view = flat_view(image, corners, PRINT_VIEW_PX)
    gray, paper = cv2.extractChannel(view, 1), np.median(view[::16, ::16], axis=(0, 1))
    cells = cv2.resize(gray, (40, 40), interpolation=cv2.INTER_AREA)[2:-2, 2:-2]
    dark_share = np.mean(cells < 0.65 * np.percentile(cells, 75))
    if dark_share > MOST_DARK_SHARE or np.ptp(paper) > MOST_SATURATION * paper.max():
        return False
    letters = find_letters(ink_of(gray, PRINT_VIEW_PX / 50), PRINT_VIEW_PX / 12)
    return not len(letters) or bool(np.median(letters[:, 2:].min(1)) <= FINE_PRINT_PX)


def _directions(view: Image) -> Gray:
    """Of the edge through each pixel, in the channel that shows it best."""
    soft = cv2.GaussianBlur(np.float32(view), (0, 0), 0.8)
    across, down = (cv2.Sobel(soft, -1, *order, scale=1 / 8) for order in ((1, 0), (0, 1)))
    steepest, directions = np.full(view.shape[:2], LEAST_SLOPE, np.float32), np.full(view.shape[:2], NO_EDGE, np.uint8)
    for x, y in zip(cv2.split(across), cv2.split(down), strict=True):
        slopes, angles = cv2.cartToPolar(-y, x)
        own = cv2.convertScaleAbs(angles, alpha=DIRECTIONS / np.pi)
        directions = cv2.copyTo(own, cv2.compare(slopes, steepest, cv2.CMP_GT), directions)
        steepest = cv2.max(steepest, slopes)
    return directions


def _rims(directions: Gray, left: complex, right: complex, turn: complex) -> Iterator[tuple[Floats, float]]:
    """Six corners, as complex numbers, round a face that stands on this side and another beyond its ridge.

    With them comes the sum of the shares that are seen of their edges.
    """
    up_the_face, beyond = turn * _grid((-20, 21), (-SIDE_PX - 4, -70)), turn * _grid((-70, 71), (-90, -22))
    for start, end, seen in _crossings(directions, left, right, up_the_face, turn * SLACK_PX, turn, MOST_RIDGES):
        for far_start, far_end, far_seen in _crossings(directions, start, end, beyond, np.zeros(1), turn, 3):
            yield np.array([left, start, far_start, far_end, end, right]), seen + far_seen


def _grid(across_px: tuple[int, int], down_px: tuple[int, int]) -> Floats:
    return np.ravel(np.arange(*across_px, 2)[:, None] + 1j * np.arange(*down_px, 2))


def _crossings(
    directions: Gray, left: complex, right: complex, reach: Floats, slack: Floats, turn: complex, most: int
) -> Iterator[tuple[complex, complex, float]]:
    """Best first, the edges that join the ends of an edge from `left` and of one from `right`."""
    seen = [
        np.max([_seen(directions, np.full_like(reach, foot + each), foot + reach) for each in slack], 0)
        for foot in (left, right)
    ]
    first, second = (np.argsort(-each)[: min(np.count_nonzero(each), 300)] for each in seen)
    rows, columns = np.nonzero(np.abs(((reach[first, None] - reach[second]) / turn).imag) <= MOST_SLANT_PX)
    starts, ends = left + reach[first[rows]], right + reach[second[columns]]
    across = _seen(directions, starts, ends)
    scores = (across + seen[0][first[rows]] + seen[1][second[columns]])[across > 0]
    starts, ends = starts[across > 0], ends[across > 0]
    for _ in range(most):
        if not scores.any():
            return
        best = scores.argmax()
        yield starts[best], ends[best], scores[best]
        scores[np.abs(starts - starts[best]) + np.abs(ends - ends[best]) <= 8] = 0


@kernel
def _seen(directions: Gray, starts: Floats, ends: Floats) -> Floats:
    """The share of each line that an edge runs along, or 0 if it is too little."""
    shares, last = np.zeros(len(starts)), len(directions) - 1
    for line in range(len(starts)):
        run, missed = ends[line] - starts[line], 0
        wanted = round(np.arctan2(run.imag, run.real) * DIRECTIONS / np.pi)
        for station in range(STATIONS):
            at = starts[line] + run * (0.08 + 0.84 * station / (STATIONS - 1))
            there = directions[min(max(round(at.imag), 0), last), min(max(round(at.real), 0), last)]
            missed += there == NO_EDGE or (there - wanted + 1) % DIRECTIONS > 2
            if missed > (1 - LEAST_SEEN) * STATIONS:
                break
        else:
            shares[line] = 1 - missed / STATIONS
    return shares


def _falls_away(rim: Floats) -> bool:
    runs, ridge = np.diff(rim), rim[4] - rim[1]
    bends_deg = np.angle(runs[[1, 4]] / runs[[0, 3]], deg=True)
    depth = abs(np.mean((rim[[2, 3]] - rim[1]) / ridge).imag)
    return bool(bends_deg.sum() > LEAST_NARROWING_DEG and LEAST_DEPTH < depth < bends_deg.max() / BEND_DEG_PER_DEPTH)
