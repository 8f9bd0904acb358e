"""Where one view of a page lies in another, to a fraction of a pixel, and never on the wrong row of text."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Image, Mask, Matrix, Points
from livescan.geometry.quad import homography, is_convex, project, rectangle, signed_area
from livescan.imaging.masks import square
from livescan.imaging.registration import Features, fit_motion, match_features, track_points
from livescan.imaging.windows import print_windows

WINDOW_PX = 21
MOST_POINTS, LEAST_POINTS = 160, 8
LEAST_CONTRAST = 1.5  # of a window's detail, in levels
RECOGNISED = 0.5  # the correlation of a point's two windows
LEAST_AGREEMENT, SURE_AGREEMENT = 0.45, 0.9  # of the points that both should show
BOW_SHARE = 0.004  # of the long side: how far bowed paper takes a point from a flat page's place
STIFFNESS = 0.004  # holds what a few points in one corner cannot tell
DIMMEST_PAPER = 0.62  # of the brightest ground in view


@dataclass(frozen=True, eq=False)
class Texture:
    """A frame in grey, perhaps smaller."""

    gray: Gray
    size: tuple[int, int]  # of the frame
    prefers_paper: bool = True

    @classmethod
    def of(cls, image: Image, longest_px: int) -> Self:
        gray = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
        while max(gray.shape) >= 1.9 * longest_px and min(gray.shape) > 1:  # exact halving is OpenCV's fast path
            gray = cv2.resize(gray, (gray.shape[1] // 2, len(gray) // 2), interpolation=cv2.INTER_AREA)
        if (scale := longest_px / max(gray.shape)) < 0.8:
            size = max(round(gray.shape[1] * scale), 1), max(round(len(gray) * scale), 1)
            gray = cv2.resize(gray, size, interpolation=cv2.INTER_AREA)
        return cls(gray, (image.shape[1], len(image)))

    @cached_property
    def to_view(self) -> Matrix:
        return homography(rectangle(*self.size), rectangle(*self.gray.shape[::-1]))

    @cached_property
    def detail(self) -> Gray:
        return _detail(self.gray)

    @cached_property
    def points(self) -> Points:
        """On the paper if it has enough: a desk or a hand need not move with it."""
        busy = cv2.compare(cv2.blur(cv2.absdiff(self.detail, 128), (WINDOW_PX,) * 2), LEAST_CONTRAST, cv2.CMP_GT)
        spacing_px, points = 0.75 * np.sqrt(self.gray.size / MOST_POINTS) / 2, np.zeros((0, 2), np.float32)
        strength = cv2.cornerMinEigenVal(self.detail[::2, ::2].copy(), 5)
        for mask in (busy & self._paper, busy) if self.prefers_paper else (busy,):
            if len(points) < 3 * LEAST_POINTS:
                points = 2 * _strongest(strength * (mask[::2, ::2] > 0), spacing_px)
        return points

    @cached_property
    def coarse(self) -> "Texture":
        """For a fast move, or print too fine to follow: the page's edges and the desk count too."""
        return Texture(
            cv2.resize(cv2.GaussianBlur(self.gray, (5, 5), 1.0), None, None, 0.5, 0.5, cv2.INTER_AREA),
            self.size,
            prefers_paper=False,
        )

    @cached_property
    def landmarks(self) -> Features:
        """In the frame's pixels."""
        view = cv2.normalize(self.gray, None, 0, 255, cv2.NORM_MINMAX)
        found = Features.sift(view, max(self.gray.size // 350, 800), least_contrast=0.025)
        return found.moved(np.linalg.inv(self.to_view))

    @property
    def _paper(self) -> Mask:
        ground = cv2.morphologyEx(self.gray[::4, ::4].copy(), cv2.MORPH_CLOSE, square(7))
        paper = cv2.erode(cv2.compare(ground, DIMMEST_PAPER * float(np.percentile(ground, 92)), cv2.CMP_GT), square(5))
        return cv2.resize(paper, self.gray.shape[::-1], interpolation=cv2.INTER_NEAREST)


@dataclass(frozen=True, eq=False)
class Match:
    first: Points  # the same places in each frame's pixels
    second: Points
    matrix: Matrix  # from the second to the first
    agreement: float

    def swapped(self) -> "Match":
        return Match(self.second, self.first, np.linalg.inv(self.matrix), self.agreement)


def register(first: Texture, second: Texture, guess: Matrix) -> Match | None:
    """`guess` takes the second frame to the first. Its turn and zoom must be nearly right; its shift need not be."""
    in_views = first.to_view @ guess @ np.linalg.inv(second.to_view)
    if not is_sane(in_views, second.gray.shape[::-1]):
        return None
    if (zoom := zoom_of(in_views, second.gray.shape[::-1])) > 1.25:  # they are compared at the coarser one's scale
        match = register(second, first, np.linalg.inv(guess))
        return match and match.swapped()
    gray = cv2.GaussianBlur(second.gray, (0, 0), 0.5 * np.sqrt(zoom**-2 - 1)) if zoom < 0.8 else second.gray
    match, shift = _followed(first, second, gray, in_views)
    if shift is not None:
        other, _ = _followed(first, second, gray, np.array([[1, 0, shift[0]], [0, 1, shift[1]], [0, 0, 1]]) @ in_views)
        match = max(filter(None, (match, other)), key=lambda each: each.agreement, default=None)
    return match if match and match.agreement >= LEAST_AGREEMENT else None


def search(first: Texture, second: Texture) -> Match | None:
    """With no guess at all. A few repeated words can mislead the landmarks, so the whole overlap has to agree."""
    source, target = match_features(second.landmarks, first.landmarks)
    for _ in range(2):
        guess = fit_motion(source, target, BOW_SHARE * max(first.size), least=LEAST_POINTS, method=cv2.USAC_DEFAULT)
        if guess is None:
            break
        if match := register(first, second, guess.matrix):
            return match
        source, target = source[~guess.agree], target[~guess.agree]
    return None


def is_sane(matrix: Matrix, size: tuple[int, ...]) -> bool:
    corners = rectangle(*size)
    depths = corners @ matrix[2, :2] + matrix[2, 2]
    if not (
        np.isfinite(matrix).all() and depths.min() * depths.max() > 0 and abs(depths).min() > 0.2 * abs(depths).max()
    ):
        return False
    return is_convex(project(corners, matrix)) and 1 / 20 < zoom_of(matrix, size) < 20


def zoom_of(matrix: Matrix, size: tuple[int, ...]) -> float:
    return float(np.sqrt(abs(signed_area(project(rectangle(*size), matrix))) / (size[0] * size[1])))


def nudge(source: Points, target: Points, size: tuple[int, ...]) -> Matrix:
    """The homography between these points that is nearest to none at all."""
    unit = to_unit(size)
    (x, y), (u, v) = project(source, unit).T, project(target, unit).T
    one, nil = np.ones_like(x), np.zeros_like(x)
    rows = np.r_[np.c_[x, y, one, nil, nil, nil, -u * x, -u * y], np.c_[nil, nil, nil, x, y, one, -v * x, -v * y]]
    held = STIFFNESS * np.diag([1, 1, 1e-3, 1, 1, 1e-3, 4, 4])
    change = np.linalg.solve(rows.T @ rows + held, rows.T @ np.r_[u - x, v - y])
    return np.linalg.inv(unit) @ (np.eye(3) + np.append(change, 0).reshape(3, 3)) @ unit


def to_unit(size: tuple[int, ...]) -> Matrix:
    """To coordinates that are 0 in a frame's middle, and 1 from there to its corners."""
    reach = np.hypot(size[0], size[1]) / 2
    return np.array([[1, 0, -(size[0] - 1) / 2], [0, 1, -(size[1] - 1) / 2], [0, 0, reach]]) / reach


def _followed(first: Texture, second: Texture, gray: Gray, in_views: Matrix) -> tuple[Match | None, Points | None]:
    """Also, unless the match is sure, the shift that the whole overlap suggests."""
    outline = project(rectangle(*gray.shape[::-1]), in_views)
    low, high = np.clip([outline.min(0), outline.max(0)], 0, first.gray.shape[::-1]).astype(int)
    size, points = tuple((high - low).tolist()), first.points - low.astype(np.float32)
    if min(size) < 2 * WINDOW_PX or not len(points):
        return None, None
    onto = np.array([[1, 0, -low[0]], [0, 1, -low[1]], [0, 0, 1]]) @ in_views
    still = first.detail[low[1] : high[1], low[0] : high[0]].copy()
    moved = _detail(cv2.warpPerspective(gray, onto, size, borderMode=cv2.BORDER_REPLICATE))
    inside = _within(points, size) & _within(project(points, np.linalg.inv(onto)), gray.shape[::-1])
    match = None
    if (found := _correspondences(still, moved, points[inside])) is not None:
        before, after, motion = found
        to_first, to_second = np.linalg.inv(first.to_view), np.linalg.inv(onto @ second.to_view)
        from_crop = to_first @ np.array([[1, 0, low[0]], [0, 1, low[1]], [0, 0, 1]])
        matrix = from_crop @ motion @ onto @ second.to_view
        match = Match(project(before, from_crop), project(after, to_second), matrix, len(before) / inside.sum())
    if match and match.agreement >= SURE_AGREEMENT:
        return match, None
    shift = _shift_between(still, moved)
    known = np.zeros(2) if found is None else np.median(found[0] - found[1], axis=0)
    return match, shift if np.abs(shift - known).max() > 3 else None


def _correspondences(still: Gray, moved: Gray, points: Points) -> tuple[Points, Points, Matrix] | None:
    if len(points) < LEAST_POINTS:
        return None
    after, _ = track_points(still, moved, points, window_px=WINDOW_PX, levels=1, until=(12, 0.02))
    is_same = (_windows(still, points) * _windows(moved, after)).sum(1) > RECOGNISED
    points, after, tolerance_px = points[is_same], after[is_same], max(BOW_SHARE * max(still.shape), 1.5)
    if (rough := fit_motion(after, points, tolerance_px, model="affine", least=LEAST_POINTS, trials=200)) is None:
        return None
    agree = rough.agree
    for _ in range(2):
        if agree.sum() < LEAST_POINTS:
            return None
        motion = nudge(after[agree], points[agree], still.shape[::-1])
        agree = np.linalg.norm(project(after, motion) - points, axis=1) < tolerance_px
    return (points[agree], after[agree], motion) if agree.sum() >= LEAST_POINTS else None


def _shift_between(still: Gray, moved: Gray) -> Points:
    """Phase correlation weighs all frequencies alike, so the rhythm of the rows counts for no more than the letters."""
    step = max(max(still.shape) // 330, 1)
    size = [max(side // step // 16 * 16, 16) for side in still.shape[::-1]]
    pair = [cv2.resize(each, size, interpolation=cv2.INTER_AREA) - np.float32(128) for each in (moved, still)]
    shift, _ = cv2.phaseCorrelate(*pair, np.sqrt(cv2.createHanningWindow(size, cv2.CV_32F)))
    return np.nan_to_num(shift) * np.divide(still.shape[::-1], size)


def _detail(gray: Gray) -> Gray:
    """About 128, whatever the light."""
    gray = cv2.GaussianBlur(gray, (3, 3), 0.7)
    return cv2.divide(cv2.add(gray, 8), cv2.add(cv2.blur(gray, (15, 15)), 8), scale=128)


def _strongest(strength: Floats, spacing_px: float) -> Points:
    """The best corner of each cell that has a good one."""
    side = max(round(spacing_px), 2)
    rows, columns = (length // side for length in strength.shape)
    cells = (
        strength[: rows * side, : columns * side].reshape(rows, side, columns, side).swapaxes(1, 2).reshape(-1, side**2)
    )
    if not len(cells):
        return np.zeros((0, 2), np.float32)
    best, peaks = cells.argmax(1), cells.max(1)
    places = np.c_[
        np.arange(len(cells)) % columns * side + best % side, np.arange(len(cells)) // columns * side + best // side
    ]
    return places[peaks > max(0.04 * float(np.percentile(peaks, 98)), 2e-5)].astype(np.float32)


def _within(points: Points, size: tuple[int, ...]) -> Mask:
    return np.asarray(((points > WINDOW_PX // 2) & (points < np.subtract(size, WINDOW_PX // 2 + 1))).all(1))


def _windows(view: Gray, centres: Points) -> Floats:
    return print_windows(view, centres, WINDOW_PX, lines_share=0.85)
