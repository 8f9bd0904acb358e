"""The page as it was last seen bare, to show through a hand."""

import cv2
import numpy as np

from livescan.common.arrays import Gray, Image, Mask
from livescan.imaging.thumbnails import scaled_size

HAND_OPACITY = 0.25
INK_LEVEL = 170
LOST_INK_SHARE = 0.3  # writing adds ink and never takes it away, so this much gone means another sheet
NOISE_LEVELS = 14
WORDS_PX, LEAST_WORD_PX, KEPT_SHARE = 320, 300, 0.25
GLANCE_CELLS, MOTION_LEVELS = 40, 24  # so coarse that a trembling page does not count as moving


class PageMemory:
    """Takes in every part of the page that no hand covers."""

    def __init__(self) -> None:
        self._page: Image | None = None
        self._glance: Image | None = None
        self.sheets = 0  # how many it has known

    def learn(self, page: Image, cover: Mask) -> None:
        """What moves counts as covered too, since a hand that is a blur may not be recognised."""
        before, self._glance = self._glance, _glance(page)
        if self._page is None or self._page.shape != page.shape or _is_another_sheet(self._page, page, cover):
            self._page, self.sheets = np.full_like(page, 255), self.sheets + 1
        else:
            moved = cv2.compare(cv2.absdiff(before, self._glance).max(2), MOTION_LEVELS, cv2.CMP_GT)
            cover = cover | cv2.resize(cv2.dilate(moved, None), cover.shape[::-1], interpolation=cv2.INTER_NEAREST)
        bare = cv2.compare(cv2.resize(cover, page.shape[1::-1], interpolation=cv2.INTER_LINEAR), 0, cv2.CMP_EQ)
        cv2.copyTo(page, bare, self._page)

    def see_through(self, page: Image) -> Image:
        """The remembered page with a ghost of whatever now lies on it."""
        return cv2.min(self._page, cv2.addWeighted(page, HAND_OPACITY, self._page, 1 - HAND_OPACITY, 0))


def calm(previous: Image | None, page: Image) -> Image:
    """The page with its sensor noise averaged over time. Real changes come through at once."""
    if previous is None or previous.shape != page.shape:
        return page
    change = cv2.blur(cv2.cvtColor(cv2.absdiff(previous, page), cv2.COLOR_BGR2GRAY), (3, 3))
    calmed = cv2.addWeighted(previous, 0.5, page, 0.5, 0.25)
    return cv2.copyTo(page, cv2.compare(change, NOISE_LEVELS, cv2.CMP_GT), calmed)


def _glance(page: Image) -> Image:
    sampled = cv2.resize(page, (8 * GLANCE_CELLS,) * 2, interpolation=cv2.INTER_LINEAR)
    return cv2.blur(cv2.resize(sampled, (GLANCE_CELLS,) * 2, interpolation=cv2.INTER_AREA), (2, 2))


def _is_another_sheet(remembered: Image, page: Image, cover: Mask) -> bool:
    before, now = _darkest(remembered, cover), _darkest(page, cover)
    ink = (before < INK_LEVEL) & (cover == 0)
    lost = ink & (cv2.erode(now, np.ones((2, 2), np.uint8)) > before.astype(np.int16) + 60)
    return bool(lost.sum() > LOST_INK_SHARE * ink.sum() + 4) or _has_other_words(remembered, page, cover)


def _has_other_words(remembered: Image, page: Image, cover: Mask) -> bool:
    """Two sheets of text have their ink in the same places, and differ only along their lines."""
    size = scaled_size(page, WORDS_PX / max(page.shape))
    before, now = (
        cv2.Sobel(cv2.blur(cv2.resize(each, size)[..., 1], (3, 3)), cv2.CV_32F, 1, 1) for each in (remembered, page)
    )
    before *= (cv2.resize(cover, size) == 0) & (np.abs(before) > NOISE_LEVELS)
    is_kept = np.vdot(before, now) >= KEPT_SHARE * np.vdot(before, before)
    return bool(np.count_nonzero(before) > LEAST_WORD_PX and not is_kept)


def _darkest(page: Image, like: Mask) -> Gray:
    gray = cv2.erode(cv2.cvtColor(page, cv2.COLOR_BGR2GRAY), np.ones((3, 3), np.uint8))
    return cv2.resize(gray, like.shape[::-1], interpolation=cv2.INTER_LINEAR)
