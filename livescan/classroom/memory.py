"""The page as it was last seen bare, to show through a hand."""

import cv2
import numpy as np

from livescan.arrays import Gray, Image, Mask

HAND_OPACITY = 0.25
INK_LEVEL = 170
LOST_INK_SHARE = 0.3  # writing adds ink and never takes it away, so this much gone means another sheet
NOISE_LEVELS = 14


class PageMemory:
    """Takes in every part of the page that no hand covers."""

    def __init__(self) -> None:
        self._page: Image | None = None

    def learn(self, page: Image, cover: Mask) -> None:
        bare = cv2.compare(cv2.resize(cover, page.shape[1::-1], interpolation=cv2.INTER_LINEAR), 0, cv2.CMP_EQ)
        if self._page is None or self._page.shape != page.shape or _is_another_sheet(self._page, page, cover):
            self._page = np.full_like(page, 255)
        cv2.copyTo(page, bare, self._page)

    def see_through(self, page: Image) -> Image:
        """The remembered page with a ghost of whatever now lies on it."""
        return cv2.addWeighted(page, HAND_OPACITY, self._page, 1 - HAND_OPACITY, 0)


def calm(previous: Image | None, page: Image) -> Image:
    """The page with its sensor noise averaged over time. Real changes come through at once."""
    if previous is None or previous.shape != page.shape:
        return page
    change = cv2.blur(cv2.cvtColor(cv2.absdiff(previous, page), cv2.COLOR_BGR2GRAY), (3, 3))
    calmed = cv2.addWeighted(previous, 0.5, page, 0.5, 0.25)
    return cv2.copyTo(page, cv2.compare(change, NOISE_LEVELS, cv2.CMP_GT), calmed)


def _is_another_sheet(remembered: Image, page: Image, cover: Mask) -> bool:
    before, now = _darkest(remembered, cover), _darkest(page, cover)
    ink = (before < INK_LEVEL) & (cover == 0)
    lost = ink & (cv2.erode(now, np.ones((2, 2), np.uint8)) > before.astype(np.int16) + 60)
    return bool(lost.sum() > LOST_INK_SHARE * ink.sum() + 4)


def _darkest(page: Image, like: Mask) -> Gray:
    gray = cv2.erode(cv2.cvtColor(page, cv2.COLOR_BGR2GRAY), np.ones((3, 3), np.uint8))
    return cv2.resize(gray, like.shape[::-1], interpolation=cv2.INTER_LINEAR)
