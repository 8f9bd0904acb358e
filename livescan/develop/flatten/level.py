"""The outline of a page that shows none, from its print: lines run level, and margins upright."""

import cv2
import numpy as np

from livescan.arrays import Floats, Gray, Image, Matrix, Points
from livescan.detect.close_up import small_gray
from livescan.detect.pagemap import map_frame
from livescan.geometry.lens import USUAL_FOCAL_DIAGONALS
from livescan.geometry.quad import homography, is_convex, project, rectangle
from livescan.imaging.ink import LEAST_LETTERS, find_letters, ink_of

VIEW_PX = 1000
MOST_POINTS = 5000
LEAST_PEAK = 2.0  # times the score at other angles; handwriting that wanders does not reach it
LEAST_ROLL_DEG, MOST_TILT_DEG = 0.25, 32
GAIN_FOR_TILT = (1.06, 1.25)  # that lines, and then margins, have to show before a tilt is believed
MOST_TRIM_SHARE = 0.14
WRITING_MARGIN_SHARE = 0.035


def levelled_outline(frame: Image) -> Points | None:
    """A rectangle on the paper that holds all the writing. None if the print is level as it is, or does not tell."""
    view = small_gray(frame, VIEW_PX)
    if min(view.shape) < 100:
        return None
    ink = ink_of(cv2.GaussianBlur(view, (3, 3), 0.6), max(view.shape) / 50)
    paper = cv2.resize(map_frame(frame).pages.mask, view.shape[::-1]) > 0.4
    letters = find_letters(ink * paper, max(view.shape) / 12)
    if len(letters) < LEAST_LETTERS or (matrix := _rectification(_points(ink * paper), view.shape)) is None:
        return None
    writing = project(np.vstack([letters[:, :2], letters[:, :2] + letters[:, 2:]]), matrix)
    corners = project(_crop(paper, writing, matrix), np.linalg.inv(matrix))
    to_frame = homography(rectangle(*view.shape[::-1]), rectangle(*frame.shape[1::-1]))
    return project(corners, to_frame) if is_convex(corners) else None


def _points(ink: Gray) -> Points:
    points = np.argwhere(ink > max(0.4 * float(np.percentile(ink, 99.8)), 0.12))[:, ::-1]
    # Off the pixel grid, which would otherwise look like lines that are level already.
    rng = np.random.default_rng(0)
    points = points[rng.permutation(len(points))[:MOST_POINTS]]
    return points + rng.uniform(-0.5, 0.5, points.shape)


def _rectification(points: Points, shape: tuple[int, ...]) -> Matrix | None:
    """Turn a virtual camera until the lines, and then the margins, cast the sharpest shadows on the axes."""
    focal_px = USUAL_FOCAL_DIAGONALS * np.hypot(shape[0], shape[1])
    camera = np.array([[focal_px, 0, shape[1] / 2], [0, focal_px, shape[0] / 2], [0, 0, 1]])

    def turned(angles_deg: Floats) -> Matrix:
        roll, yaw, pitch = (cv2.Rodrigues(np.radians(turn))[0] for turn in np.diag(angles_deg)[:, ::-1])
        return camera @ pitch @ yaw @ roll @ np.linalg.inv(camera)

    def score(angles_deg: Floats, axis: int, bin_px: float = 2.0) -> float:
        return _sharpness(project(points, turned(angles_deg))[:, axis], float(points.std(0).mean()), bin_px)

    rolls = np.arange(-90.0, 90, 1)
    scores = np.array([score(np.array([roll, 0, 0]), 1, 4) for roll in rolls])
    if scores.max() < LEAST_PEAK * np.percentile(scores, 40):
        return None
    first = np.array([rolls[scores.argmax()], 0, 0])
    level = max((first + np.array([step, 0, 0]) for step in np.arange(-1.5, 1.6, 0.1)), key=lambda a: score(a, 1))
    best = level
    for roll_step, yaw_step, reach in ((0.5, 4.0, 8), (0.12, 1.0, 4)):
        steps = [
            np.array([r * roll_step, y * yaw_step, 0])
            for r in range(-reach, reach + 1)
            for y in range(-reach, reach + 1)
        ]
        best = max((best + step for step in steps), key=lambda angles: score(angles, 1))
    best = best if score(best, 1) > GAIN_FOR_TILT[0] * score(level, 1) else level
    quarters = np.round(best[0] / 90)
    if abs(best[0] - 90 * quarters) < LEAST_ROLL_DEG and abs(best[1]) < 2:
        return None  # lines as level as this are a scan's or a screen's, and only its layout could suggest a tilt
    pitches = [best + np.array([0, 0, pitch]) for pitch in np.arange(-MOST_TILT_DEG, MOST_TILT_DEG + 1, 1.0)]
    upright = max(pitches, key=lambda angles: score(angles, 0, 3))
    if score(upright, 0, 3) > GAIN_FOR_TILT[1] * score(best, 0, 3) and abs(upright[2]) < MOST_TILT_DEG:
        best = upright
    # The page is set upright later, by the shapes of its letters.
    return turned(np.array([-90 * quarters, 0, 0])) @ turned(best)


def _sharpness(places: Floats, spread_px: float, bin_px: float) -> float:
    """How abruptly the ink's profile changes. Squeezing the page must gain nothing, so its spread is held."""
    places = (places - places.min()) * (spread_px / (places.std() + 1e-6)) / bin_px
    bins, parts = np.divmod(np.minimum(places, 4000), 1)
    profile = np.bincount(bins.astype(int), 1 - parts, 4002) + np.bincount(bins.astype(int) + 1, parts, 4002)
    return float(np.square(profile[2:] - profile[:-2]).sum())


def _crop(paper: Gray, writing: Points, matrix: Matrix) -> Points:
    """In the rectified plane: what the frame held, less the wedges that are desk or were never seen."""
    border = project(rectangle(*paper.shape[::-1]), matrix)
    low, high = np.sort(border, axis=0)[:2].mean(0), np.sort(border, axis=0)[2:].mean(0)
    margin = WRITING_MARGIN_SHARE * (high - low).max()
    kept_low, kept_high = writing.min(0) - margin, writing.max(0) + margin
    cells = 200
    to_cells = homography(np.array([low, (high[0], low[1]), high, (low[0], high[1])]), rectangle(cells, cells))
    bare = cv2.warpPerspective(paper.view(np.uint8), to_cells @ matrix, (cells, cells), flags=cv2.INTER_NEAREST) == 0
    trims = np.zeros(4, int)  # left, top, right, bottom
    most = np.minimum(np.r_[kept_low - low, high - kept_high] / np.tile(high - low, 2), MOST_TRIM_SHARE) * cells
    while True:
        inside = bare[trims[1] : cells - trims[3], trims[0] : cells - trims[2]]
        lacking = np.array([inside[:, 0].mean(), inside[0].mean(), inside[:, -1].mean(), inside[-1].mean()])
        lacking[trims + 1 > most] = 0
        if not lacking.any():
            break
        trims[lacking.argmax()] += 1
    low, high = low + trims[:2] / cells * (high - low), high - trims[2:] / cells * (high - low)
    (left, top), (right, bottom) = np.minimum(low, kept_low), np.maximum(high, kept_high)
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom]])
