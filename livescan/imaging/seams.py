"""Whether an outline holds one thing or two: where a seam runs across it, and what lies on either side."""

import cv2
import numpy as np

from livescan.common.arrays import Image, Points
from livescan.geometry.flat import flat_size, flatten
from livescan.geometry.quad import homography, project, rectangle

WIDTH_PX, LENGTH_PX = 96, 192
GAP_PX = 3
SLANTS_PX = np.arange(-8, 9, 2)
LEAST_ELONGATION = 1.7  # no usual print is as long, so a horizon in one is left alone
LEAST_SEAM = 0.85  # a share of its length


def split_at_seam(image: Image, corners: Points) -> list[Points]:
    """The two parts of a long outline whose colours break off along a straight line right across it, or none."""
    size = flat_size(corners, 600)
    if max(size) < LEAST_ELONGATION * min(size):
        return []
    flat = flatten(image, homography(corners, rectangle(*size)), size)[0]
    if size[0] > size[1]:
        corners, flat = np.roll(corners, -1, axis=0), np.ascontiguousarray(np.rot90(flat))
    small = cv2.blur(np.float32(cv2.resize(flat, (WIDTH_PX, LENGTH_PX), interpolation=cv2.INTER_AREA)), (5, 1))
    steps = np.abs(small[GAP_PX:] - small[:-GAP_PX]).max(2)
    # Votes saturate, so a faint step all along a line beats a bold one along part of it.
    votes = np.minimum(steps / (2 * cv2.blur(steps, (1, 25)) + 8), 1)
    columns, rows = np.arange(4, WIDTH_PX - 4), np.arange(LENGTH_PX // 4, 3 * LENGTH_PX // 4)
    rises = np.rint(SLANTS_PX[:, None, None] * (columns / WIDTH_PX - 0.5)).astype(int)
    shares = votes[rows[:, None] + rises, columns].mean(2)
    if shares.max() < LEAST_SEAM:
        return []
    slant, row = np.unravel_index(shares.argmax(), shares.shape)
    ends = np.c_[(-0.5, WIDTH_PX - 0.5), rows[row] + (GAP_PX + SLANTS_PX[slant] * np.array([-1, 1])) / 2]
    left, right = project(ends, homography(rectangle(WIDTH_PX, LENGTH_PX), corners))
    parts = [np.array([corners[0], corners[1], right, left]), np.array([left, right, corners[2], corners[3]])]
    return [] if is_same_paper(image, *parts) else parts


def is_same_paper(image: Image, first: Points, second: Points) -> bool:
    colours = np.array([np.median(_middle(image, corners), axis=(0, 1)) for corners in (first, second)])
    return bool(np.ptp(colours, axis=0).max() < 0.1 * colours.mean())


def is_sky(image: Image, part: Points, whole: Points) -> bool:
    """Bare, but not of the colour that lies round the whole."""
    grown = whole + 0.12 * (whole - whole.mean(0))
    ring = np.linspace(grown, np.roll(grown, -1, axis=0), 12).reshape(-1, 2)
    columns, rows = np.clip(ring, 0, np.subtract(image.shape[1::-1], 1)).astype(int).T
    colour = np.median(_middle(image, part), axis=(0, 1))
    return is_bare(image, part) and np.mean(np.abs(image[rows, columns] - colour).max(1) < 0.06 * colour.mean()) < 0.1


def is_bare(image: Image, corners: Points) -> bool:
    """Photographs that touch can enclose a rectangle of the empty album page."""
    flat = cv2.GaussianBlur(_middle(image, corners), (0, 0), 1.2).astype(np.float32)
    detail = np.abs(flat - cv2.blur(flat, (41, 41))).max(2)
    return bool(np.percentile(detail, 98) < 0.045 * flat.mean())


def _middle(image: Image, corners: Points) -> Image:
    return cv2.warpPerspective(image, homography(corners, rectangle(160, 160) - 16), (128, 128))
