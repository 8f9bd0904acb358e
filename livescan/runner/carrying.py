"""A teacher's marks belong to the page, so they go from one picture of its sheet to the next."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from livescan.common.arrays import Matrix
from livescan.geometry.flat import flatten
from livescan.geometry.quad import homography, ordered_like, project
from livescan.imaging.locating import VIEW_PX, Landmarks, locate
from livescan.imaging.thumbnails import scaled_size
from livescan.ledger.record import Record
from livescan.page import Page
from livescan.runner.stores import Store
from livescan.store.folder import ScanFolder


def landmarks_on(page: Page) -> tuple[Landmarks, Matrix]:
    """Of the upright page without its marks, and the way from its original to their picture."""
    from livescan.develop.render import to_image  # numba loads here

    size = scaled_size(page.image, 2 * VIEW_PX / max(page.image.shape))
    matrix = to_image(replace(page.recipe, filled=(1, 1)), size)
    return Landmarks.of(cv2.normalize(flatten(page.original, matrix, size)[0], None, 0, 255, cv2.NORM_MINMAX)), matrix


def with_marks_of(store: Store, old: Sequence[Record], pages: Sequence[Page], *, is_same: bool) -> list[Page]:
    """The new pages, each with the marks of the one that it replaces. Unless it `is_same`, its writing must show so."""
    new = list(pages)
    for place, (record, page) in enumerate(zip(old, pages, strict=False)):
        if record.recipe.marks and isinstance(store, ScanFolder):
            new[place] = _marked_as(store.load(record.id), page, is_same=is_same)
    return new


def _marked_as(old: Page, new: Page, *, is_same: bool) -> Page:
    from livescan.develop.render import redo

    (before, from_old), (after, from_new) = landmarks_on(old), landmarks_on(new)
    if (found := locate(before, after)) is not None:
        matrix = np.linalg.inv(from_new) @ found @ from_old
    elif is_same or before.is_bare:  # with too little writing to go by, it is taken to lie about as it did
        corners = project(ordered_like(new.corners, old.corners), homography(new.corners, np.array(new.recipe.corners)))
        matrix = homography(np.array(old.recipe.corners), corners)
    else:
        return new
    return redo(new, replace(new.recipe, marks=tuple(mark.moved(matrix) for mark in old.recipe.marks)))
