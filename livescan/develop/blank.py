"""Whether a page is blank. A dropped page is lost for good, so the original has a say as well as the finished page."""

from dataclasses import replace

import cv2
import numpy as np

from livescan.arrays import Image
from livescan.develop.audit import Marks
from livescan.develop.camera_view import camera_view
from livescan.develop.repair import mend
from livescan.imaging.masks import square
from livescan.imaging.thumbnails import resized, scaled_size
from livescan.page import Page

MOST_MARKED_SHARE = 0.0002
FAINTEST_WRITING = 18  # where the ground is 255; what shows through from the back is fainter


def is_blank(page: Page) -> bool:
    """Whether it has not so much as a word on it."""
    return _looks_bare(page.image) and not _has_faint_writing(page)


def _looks_bare(image: Image) -> bool:
    """Only the finished page tells a picture or a fill from a shadow."""
    gray = cv2.cvtColor(resized(image, scaled_size(image, min(800 / max(image.shape), 1))), cv2.COLOR_BGR2GRAY)
    rim = min(gray.shape) // 50
    inner = gray[rim : len(gray) - rim, rim : gray.shape[1] - rim]
    return bool(np.mean(cv2.morphologyEx(inner, cv2.MORPH_GRADIENT, square(5)) > 30) < MOST_MARKED_SHARE)


def _has_faint_writing(page: Page) -> bool:
    view, _ = camera_view(replace(page, original=mend(page.original, page.recipe)[0]))
    writing = Marks.of(cv2.cvtColor(view, cv2.COLOR_GRAY2BGR), 1).writing(FAINTEST_WRITING)
    return bool(np.mean(writing) > MOST_MARKED_SHARE / 3)  # its strokes alone, without the paper between them
