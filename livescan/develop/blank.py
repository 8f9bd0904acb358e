"""Whether a page is blank. A dropped page is lost for good, so the original has a say as well as the finished page."""

from dataclasses import replace

import cv2
import numpy as np

from livescan.common.arrays import Image, Mask
from livescan.develop.audit import Marks
from livescan.develop.camera_view import camera_view
from livescan.develop.repair import mend
from livescan.imaging.masks import square
from livescan.imaging.thumbnails import resized, scaled_size
from livescan.page import Page

MOST_MARKED_SHARE = 0.0002
HOLE_SHARES = (0.012, 0.05)  # of the long side: from 4 mm on A4 to 8 mm on A5, with their blur
PUNCHED_MARGIN_SHARE = 0.1
LEAST_ROUNDNESS = 0.75  # the share of its enclosing circle that it fills; a square fills 0.64
FAINTEST_WRITING = 18  # where the ground is 255; what shows through from the back is fainter


def is_blank(page: Page) -> bool:
    """Whether it has not so much as a word on it. Holes for a binder do not count."""
    return _looks_bare(page.image) and not _has_faint_writing(page)


def _looks_bare(image: Image) -> bool:
    """Only the finished page tells a picture or a fill from a shadow."""
    gray = cv2.cvtColor(resized(image, scaled_size(image, min(800 / max(image.shape), 1))), cv2.COLOR_BGR2GRAY)
    rim = min(gray.shape) // 50
    marked = (
        cv2.morphologyEx(gray[rim : len(gray) - rim, rim : gray.shape[1] - rim], cv2.MORPH_GRADIENT, square(5)) > 30
    )
    return bool(np.mean(marked & ~_punched(marked)) < MOST_MARKED_SHARE)


def _has_faint_writing(page: Page) -> bool:
    view, _ = camera_view(replace(page, original=mend(page.original, page.recipe)[0]))
    marks = Marks.of(cv2.cvtColor(view, cv2.COLOR_GRAY2BGR), 1)
    holes = _punched(np.max([marks.dark, marks.light, marks.solid], axis=0) > FAINTEST_WRITING)
    writing = marks.writing(FAINTEST_WRITING) & ~holes
    return bool(np.mean(writing) > MOST_MARKED_SHARE / 3)  # its strokes alone, without the paper between them


def _punched(marked: Mask) -> Mask:
    """True on round marks of one size that stand apart in a row along an edge. A lone one may be a nought."""
    holes, long_px = np.zeros(marked.shape, np.uint8), max(marked.shape)
    rounds = []
    for outline in cv2.findContours(marked.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]:
        (x, y), radius = cv2.minEnclosingCircle(outline)
        is_round = cv2.contourArea(cv2.convexHull(outline)) > LEAST_ROUNDNESS * np.pi * radius**2
        if is_round and HOLE_SHARES[0] < 2 * radius / long_px < HOLE_SHARES[1]:
            rounds.append((x, y, radius))
    circles = np.reshape(rounds, (-1, 3))
    for axis, side_px in enumerate(marked.shape[::-1]):
        near = circles[np.minimum(circles[:, axis], side_px - circles[:, axis]) < PUNCHED_MARGIN_SHARE * long_px]
        for hole in near:
            apart = np.abs(near - hole) / hole[2]
            if ((apart[:, axis] < 1) & (apart[:, 1 - axis] > 3) & (apart[:, 2] < 0.25)).any():
                cv2.circle(holes, (round(hole[0]), round(hole[1])), round(1.3 * hole[2] + 2), 1, cv2.FILLED)
    return holes > 0
