"""The outline of a page that shows none, from its print: lines run level, and margins upright."""

import cv2
import numpy as np

from livescan.common.arrays import Gray, Image, Matrix, Points
from livescan.detect.close_up import small_gray
from livescan.detect.pagemap import map_frame
from livescan.develop.flatten.curl.choice import CLEAR_GAIN, bent_sheet
from livescan.develop.flatten.curl.guides import PrintLayout
from livescan.develop.flatten.curl.page_edges import Edge
from livescan.develop.flatten.curl.surface import Surface
from livescan.geometry.lens import Lens
from livescan.geometry.quad import homography, is_convex, project, rectangle
from livescan.imaging.ink import LEAST_LETTERS, find_letters, ink_of
from livescan.imaging.slant import rough_skew_deg

VIEW_PX = 1000
LEAST_LINE_POINTS = 24
LEAST_GAIN, MOST_LEFT = 0.04, 0.6  # of crookedness; handwriting that wanders leaves more
MOST_TRIM_SHARE = 0.14
WRITING_MARGIN_SHARE = 0.035


def levelled_outline(frame: Image) -> Points | None:
    """A rectangle on the paper that holds all the writing. None if the print is level as it is, or does not tell."""
    view = small_gray(frame, VIEW_PX)
    if min(view.shape) < 100:
        return None
    paper = cv2.resize(map_frame(frame).pages.mask, view.shape[::-1]) > 0.4
    ink = ink_of(cv2.GaussianBlur(view, (3, 3), 0.6), max(view.shape) / 50) * paper
    letters = find_letters(ink, max(view.shape) / 12)
    inked = ink > max(0.4 * float(np.percentile(ink[::2, ::2], 99.8)), 0.12)
    if len(letters) < LEAST_LETTERS or (to_level := _levelling(frame, rough_skew_deg(inked))) is None:
        return None
    matrix = to_level @ homography(rectangle(*view.shape[::-1]), rectangle(*frame.shape[1::-1]))
    writing = project(np.vstack([letters[:, :2], letters[:, :2] + letters[:, 2:]]), matrix)
    corners = project(_crop(paper, writing, matrix), np.linalg.inv(to_level))
    return corners if is_convex(corners) else None


def _levelling(frame: Image, roll_deg: float) -> Matrix | None:
    """The plane nearest to the sheet that its print calls for, if that is clearly straighter than the frame."""
    whole, camera = rectangle(*frame.shape[1::-1]), Lens.unmeasured(frame.shape[1::-1]).matrix
    rolled = cv2.transform(whole[None], cv2.getRotationMatrix2D(whole.mean(0).tolist(), -roll_deg, 1))[0]
    layout = PrintLayout.of(frame, rolled)
    if sum(len(line.points) for line in layout.typeset_lines) < LEAST_LINE_POINTS:
        return None
    sheet = bent_sheet(Surface.flat(rolled, camera), rolled, layout, [Edge(np.empty((0, 2)))] * 4)
    guides = layout.guides(sheet) if layout.is_ample else layout.typeset_lines
    points = np.concatenate([guide.points for guide in guides] + [rolled])
    matrix = cv2.findHomography(points, sheet.locate(points) * max(frame.shape))[0]
    if matrix is None or not is_convex(project(whole, matrix)):
        return None
    planes = whole, project(whole, np.linalg.inv(matrix))
    before, after = (Surface.flat(corners, camera).crookedness(guides) for corners in planes)
    return matrix if after < min(CLEAR_GAIN * before, before - LEAST_GAIN, MOST_LEFT) else None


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
