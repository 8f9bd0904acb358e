"""The light that fell on a page: what its bare paper would look like, everywhere."""

from typing import NamedTuple

import cv2
import numpy as np

from livescan.arrays import Floats, Image, Mask
from livescan.develop.clean.paper_mask import bare_board, bare_paper
from livescan.develop.thumbnails import brightest, darkest, filled_in, joined_to, resized, scaled_size, square

VIEW_PX = 760  # the most that the long side is looked at with
VIEW_PX_PER_CAMERA_PX = 0.7  # so that printed edges are sharp in the view
STROKE_SHARE = 0.012  # of the long side: anything narrower is writing
MARKER_SHARE = 0.008
LEAST_PICTURE_SHARE = 0.0015  # of the area
MOST_UNWIPED_SHARE = 0.045
PICTURE_LEVEL = 0.94  # of the paper's brightness


class Illumination(NamedTuple):
    """All on a small copy of the page."""

    paper: Floats  # BGR
    pictures: Mask  # 255 on photos and fills, whose tones are to be kept
    wiped: Image  # the page without its writing
    bare: Mask


def measure_illumination(page: Image, zoom: float, *, board: bool = False) -> Illumination:
    """The light on a flat page with `zoom` pixels to each of the camera's.

    On a `board`, what is wider than a marker's stroke and not dark is smear, glare or shadow.
    """
    scale = min(VIEW_PX / max(page.shape[:2]), VIEW_PX_PER_CAMERA_PX / zoom, 1)
    view = resized(page, scaled_size(page, scale))
    calm = _calmed(view)
    stroke = square(max(MARKER_SHARE * max(view.shape), 5)) if board else _stroke(calm)
    wiped = _closed(calm, stroke)
    bare = bare_board(wiped) if board else bare_paper(wiped, _written(calm, wiped))
    paper = filled_in(wiped.astype(np.float32), bare)
    if (gaps := _gaps(wiped, paper, bare)).any():
        bare |= gaps
        paper = filled_in(wiped.astype(np.float32), bare)
    paper = np.maximum(paper * _correction(view, paper, bare), 4)
    # A shadow's edge is sharper than this copy shows. Erring to the dark side leaves no line along it.
    paper -= 0.3 * np.maximum(0.97 * paper - cv2.erode(paper, square(3)), 0)
    darker = darkest(cv2.divide(wiped, paper, dtype=cv2.CV_32F)) < PICTURE_LEVEL
    pictures = cv2.morphologyEx(np.uint8(darker) * 255 & ~bare, cv2.MORPH_OPEN, stroke)
    _, patches, boxes, _ = cv2.connectedComponentsWithStats(pictures)
    pictures &= np.uint8((boxes[:, cv2.CC_STAT_AREA] > LEAST_PICTURE_SHARE * bare.size) * 255).take(patches)
    return Illumination(paper, pictures, wiped, bare)


def _stroke(view: Image) -> Mask:
    """The smallest square that reaches paper from within the writing, however dense or blurred that is."""
    gray, side_px = cv2.extractChannel(view, 1), max(STROKE_SHARE * max(view.shape), 5)
    wiped = _closed(gray, square(side_px))
    for _ in range(3):
        wider = _closed(gray, square(1.5 * side_px))
        if np.mean(cv2.divide(wiped, wider, scale=100)[::2, ::2] < 94) < MOST_UNWIPED_SHARE:
            break
        wiped, side_px = wider, 1.5 * side_px
    return square(side_px)


def _gaps(wiped: Image, paper: Floats, bare: Mask) -> Mask:
    """Strips of paper between the bars of a chart, too narrow to have been told by their edges."""
    percent = cv2.divide(wiped, paper, scale=100, dtype=cv2.CV_8U)
    low = darkest(percent)
    ridge = cv2.morphologyEx(low, cv2.MORPH_TOPHAT, square(0.025 * max(low.shape))) > 15
    strips = cv2.erode((ridge & (low > 80) & (brightest(percent) - low < 10)).view(np.uint8), square(3)) > 0
    return joined_to(strips, cv2.dilate(bare, square(21)) > 0) & ~bare


def _written(view: Image, wiped: Image) -> Mask:
    share = cv2.divide(cv2.extractChannel(view, 1), cv2.extractChannel(wiped, 1), scale=100)
    return cv2.blur(share, (7, 7)) < 93


def _closed(view: Image, stroke: Mask) -> Image:
    return cv2.morphologyEx(view, cv2.MORPH_CLOSE, stroke, borderType=cv2.BORDER_REPLICATE)


def _calmed(view: Image) -> Image:
    """Without the noise and the camera's sharpening halos, whose peaks would be taken for the paper's level."""
    gray = cv2.cvtColor(view[::2], cv2.COLOR_BGR2GRAY)
    roughness = np.percentile(cv2.blur(cv2.absdiff(gray, np.roll(gray, 1, axis=1)), (5, 5))[::3, ::3], 25)
    return cv2.GaussianBlur(view, (0, 0), 1.0 if roughness > 0.015 * gray.mean() else 0.6)


def _correction(view: Image, paper: Floats, bare: Mask) -> Floats:
    """Wiping follows the brightest pixels. This brings it down to the mean of those that are clear of ink."""
    ratio = cv2.divide(view, paper + 0.01, dtype=cv2.CV_32F)
    level = cv2.blur(darkest(ratio), (3, 3))
    if not bare[::3, ::3].any():
        return np.ones(3, np.float32)
    usual = np.percentile(level[::3, ::3][bare[::3, ::3] > 0], 70)
    clear = np.uint8(level > usual - 0.04 - (1 - usual)) & bare
    size = scaled_size(view, 0.25)
    weight = cv2.merge([np.float32(clear)] * 3)
    sums, weights = (cv2.GaussianBlur(resized(each, size), (5, 5), 0) for each in (ratio * weight, weight))
    overall = (sums.sum((0, 1)) + 1) / (weights.sum((0, 1)) + 1)
    return cv2.resize((sums + 0.05 * overall) / (weights + 0.05), view.shape[1::-1])
