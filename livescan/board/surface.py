"""The board as each part of it was last seen: dark writing on white, whatever its own colour."""

from __future__ import annotations

import cv2
import numpy as np

from livescan.board.outline import board_outline
from livescan.board.sight import Sight
from livescan.board.steadying import Steadying, laid_back
from livescan.common.arrays import Gray, Image, Mask
from livescan.geometry.quad import homography, project, rectangle
from livescan.imaging.masks import square
from livescan.imaging.thumbnails import resized, scaled_size

SMALL_PX = 640
WHITE = 235
DARK_LEVEL = 100
OUTLINE_EVERY_S = 1.0
MORE_KNOWN_SHARE = 0.02  # of the frame, for the outline to be sought again
MARK_LEVELS, LEAST_MARKS = 16, 0.0004  # the second as a share of the frame
LEAST_CLEAR_SHARE, LEAST_SAME_SHARE = 0.1, 0.55


class Surface:
    """It lasts while the camera stays where it is. `picture` is replaced, and never written to."""

    def __init__(self, image: Image, time_s: float, *, is_dark: bool | None = None) -> None:
        small = _small(image)
        gray = cv2.cvtColor(small, cv2.COLOR_BGR2GRAY)
        middle = gray[len(gray) // 5 : -len(gray) // 3, gray.shape[1] // 5 : -gray.shape[1] // 5]
        self.is_dark = bool(np.median(middle) < DARK_LEVEL) if is_dark is None else is_dark
        self.corners = rectangle(*image.shape[1::-1])
        self._room, self._outlined = small.copy(), (time_s, 0.0)  # when, and how much of it was known
        self.picture: Image = np.full_like(image, WHITE)
        self.shown_corners, self.is_still = self.corners, False
        self.began_s = self.seen_s = time_s
        self.clear = self.is_new = np.zeros((1, 1), bool)  # of the last frame, as in `Sighting`
        self.is_mistaken = False  # its writing shows that it is not as dark, or as pale, as it was taken to be
        self._sight, self._steadying = Sight(_as_pale(small, self.is_dark), time_s), Steadying()
        self._gray = gray

    @property
    def inner(self) -> Mask:
        """The cells that are surely on the board, and away from its frame."""
        return (
            cv2.erode(cv2.morphologyEx(self._sight.surface.view(np.uint8), cv2.MORPH_CLOSE, square(9)), square(5)) > 0
        )

    def take_in(self, image: Image, time_s: float) -> None:
        small = _small(image)
        before, gray = self._gray, cv2.cvtColor(small, cv2.COLOR_BGR2GRAY)
        self._gray, self.is_still = gray, bool(np.mean(cv2.absdiff(before, gray)[::4, ::4] > 20) < 0.05)
        is_followed = self._steadying.follows(gray)
        motion = self._steadying.motion
        small = laid_back(small, motion)
        sighting = self._sight.look(_as_pale(small, self.is_dark), time_s)
        is_elsewhere = not is_followed and sighting.same_share < LEAST_SAME_SHARE
        is_seen = sighting.clear.mean() >= LEAST_CLEAR_SHARE and not is_elsewhere
        self.clear, self.is_new = sighting.clear & is_seen, sighting.is_new
        if not is_seen:
            return
        self.seen_s, size = time_s, image.shape[1::-1]
        self._steadying.mark(gray, self.clear, time_s)
        self._weigh_writing(cv2.cvtColor(small, cv2.COLOR_BGR2GRAY))
        self._seek_outline(small, time_s)
        self.shown_corners = self.corners
        if not np.array_equal(motion, np.eye(3)):
            enlarge = homography(rectangle(*gray.shape[::-1]), rectangle(*size))
            motion = enlarge @ motion @ np.linalg.inv(enlarge)
            self.shown_corners = project(self.corners, motion)
        ground = cv2.resize(cv2.max(sighting.ground, (24,) * 3), size)
        even = cv2.divide(_as_pale(laid_back(image, motion), self.is_dark), ground, scale=WHITE)
        # The mean of several frames has less noise, but what has changed is taken at once.
        changed = cv2.compare(cv2.cvtColor(cv2.absdiff(even, self.picture), cv2.COLOR_BGR2GRAY), 24, cv2.CMP_GT)
        calmed = cv2.copyTo(even, cv2.dilate(changed, square(3)), cv2.addWeighted(even, 0.4, self.picture, 0.6, 0))
        self.picture = cv2.copyTo(calmed, spread(self.clear, image).view(np.uint8), self.picture.copy())

    def _seek_outline(self, small: Image, time_s: float) -> None:
        """In the room without people, whenever more of that is known."""
        cv2.copyTo(small, spread(self.clear | ~self._sight.known, small).view(np.uint8), self._room)
        (then_s, was_known), known = self._outlined, float(self._sight.known.mean())
        if time_s - then_s >= OUTLINE_EVERY_S and (known > was_known + MORE_KNOWN_SHARE or known == 1 > was_known):
            self._outlined = time_s, known
            corners = board_outline(self._room, self._sight.surface)
            self.corners = (corners + 0.5) * len(self.picture) / len(small) - 0.5

    def _weigh_writing(self, gray: Gray) -> None:
        """A camera makes any bare board grey, but writing tells them apart."""
        inside = spread(self.clear & self.inner, gray)
        depth = cv2.subtract(gray, cv2.medianBlur(gray, 15), dtype=cv2.CV_16S)[inside]
        wanted, unwanted = (np.sum(sign * depth > MARK_LEVELS) for sign in ((1, -1) if self.is_dark else (-1, 1)))
        self.is_mistaken = bool(unwanted > 4 * wanted + LEAST_MARKS * gray.size)


def _small(image: Image) -> Image:
    return resized(image, scaled_size(image, SMALL_PX / max(image.shape)))


def _as_pale(image: Image, is_dark: bool) -> Image:
    """A blackboard's negative, in which each chalk keeps its hue."""
    if not is_dark:
        return image
    blue, green, red = cv2.split(image)
    lightest, darkest = cv2.max(cv2.max(blue, green), red), cv2.min(cv2.min(blue, green), red)
    return cv2.merge([cv2.add(~lightest, cv2.subtract(each, darkest)) for each in (blue, green, red)])


def spread(cells: Mask, onto: Image) -> Mask:
    return cv2.resize(cells.view(np.uint8), onto.shape[1::-1], interpolation=cv2.INTER_NEAREST) > 0
