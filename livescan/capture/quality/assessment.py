"""The thorough look at a page that has come to rest, and the reasons to wait for a better one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import cv2
import numpy as np

from livescan.capture import hints
from livescan.capture.quality.faults import LONGEST_WAIT_S, Fault
from livescan.capture.quality.noise import noise_share
from livescan.capture.quality.sample import Sample, scene_brightness
from livescan.common.arrays import Image, Mask
from livescan.detect.cover import flat_cover, flat_surround
from livescan.geometry.quad import CloseUp, Quad, rectangle, shared_area, side_lengths
from livescan.identity.signature import COLOURS_PX, Signature
from livescan.imaging.sharpness import SHARP_PX, blur_px

DARK, BLACK = 28, 10  # grey levels of the paper
CUT_SHARE, MOSTLY_CUT_SHARE = 0.015, 0.35
LOST_SIDE_SHARE = 0.05
SOFT_PX, SOFT_DIAGONALS = 1.35, 1 / 900  # blur must pass both, so that a small picture is not blamed for its pixels
ILLEGIBLE_BLUR = 1.8  # times that
ILLEGIBLE_WAIT_S = 5.0
FINGER_SHARE, HAND_SHARE = 0.002, 0.025  # of the page, where writing is or may be
GRIP_SHARE, BROAD_SHARE = 0.06, 0.18  # more than holding a page takes, and more than any pen
RIM_SHARE = 0.05
MARGIN_SHARE = 0.2  # of the short side: farther in, a finger may hide writing even on a page that shows none
PIXEL_BLUR_PX = 0.4  # what flattening adds to the blur that was measured in the frame
CLEARLY_FINER = 1.25
NOISE_OF_ONE_VIEW = 0.015


@dataclass(frozen=True, kw_only=True, eq=False)
class Assessment:
    """How well a page shows. It holds no frames, so many can be remembered."""

    signature: Signature
    detail: float = inf  # about how many points can be told apart along a side
    blur: float = 0.0  # 1 is where it begins to count
    noise: float = 0.0  # as a share of the paper's brightness
    brightness: float = 255.0  # of the page, or more if it is a dark page in good light
    cut_share: float = 0.0  # outside the frame
    held_share: float = 0.0  # under fingers, margins included
    covered_share: float = 0.0  # the part of that where writing is or may be
    hand_like: bool = False  # what covers it is broad or skin-coloured, and so will go away, unlike a pen or a clip
    quad: Quad | None = None

    @classmethod
    def of(cls, samples: Sequence[Sample], typical: Sample, *, paper_edges: bool = True) -> Assessment:
        """Look at one frame, and at its neighbours if it is noisy. Without `paper_edges` the desk is in view."""
        image, quad = typical.image, typical.quad
        noise = noise_share(image, quad)
        others = sorted(samples, key=lambda sample: abs(sample.number - typical.number))
        count = int(np.clip((noise / NOISE_OF_ONE_VIEW) ** 2, 1, 5))
        views = [(sample.image, sample.quad.corners) for sample in others[:count]]
        if paper_edges and not isinstance(quad, CloseUp):
            hidden = cover = flat_cover(image, quad.corners)
        else:
            hidden, cover = flat_surround(image, quad.corners)
        signature = Signature.of(views[::-1], hidden)
        blur = blur_px(image, quad) or SHARP_PX
        sides = side_lengths(quad.corners).reshape(2, 2)
        # The far end of a slanting page has the fewest pixels.
        side_px = np.sqrt(quad.area_px * np.prod(sides.min(0) / np.maximum(sides.max(0), 1)))
        return cls(
            signature=signature,
            detail=float(side_px / np.hypot(max(blur, SHARP_PX), PIXEL_BLUR_PX)),
            blur=blur / max(SOFT_PX, SOFT_DIAGONALS * quad.diagonal_px),
            noise=noise,
            brightness=max(typical.brightness, scene_brightness(image) / 3),
            cut_share=_cut_share(quad, image) if paper_edges and not isinstance(quad, CloseUp) else 0.0,
            held_share=cv2.countNonZero(cover) / cover.size,
            covered_share=_covered_share(cover, signature),
            hand_like=_is_hand_like(cover, signature),
            quad=quad,
        )

    def faults(self) -> list[Fault]:
        """What is wrong with this view, the most telling first."""
        measures = (
            (hints.TOO_DARK, DARK / max(self.brightness, 1), DARK / BLACK),
            (hints.COVERED, self.covered_share / FINGER_SHARE, HAND_SHARE / FINGER_SHARE if self.hand_like else inf),
            (hints.CUT_OFF, self.cut_share / CUT_SHARE, MOSTLY_CUT_SHARE / CUT_SHARE),
        )
        waits = [(hint, LONGEST_WAIT_S if degree < most else inf, degree) for hint, degree, most in measures]
        # However blurred, it is a page, and is better flagged than missed.
        waits.append((hints.BLURRED, ILLEGIBLE_WAIT_S if self.is_illegible else LONGEST_WAIT_S, self.blur))
        return [Fault(hint, wait_s, degree) for hint, wait_s, degree in waits if degree > 1]

    @property
    def is_illegible(self) -> bool:
        """Too blurred to read, or to tell from another page."""
        return self.blur > ILLEGIBLE_BLUR

    def is_hopeless(self) -> bool:
        """Whether something is so wrong that it is never captured unasked."""
        return any(fault.wait_s == inf for fault in self.faults())

    def is_as_good_as(self, other: Assessment) -> bool:
        """Whether it shows about all that the other does, so that a small difference could not go unseen."""
        return (
            self.detail * 1.75 > other.detail
            and self.covered_share < other.covered_share + FINGER_SHARE
            and self.cut_share < other.cut_share + CUT_SHARE
        )

    def is_as_clear_as(self, other: Assessment) -> bool:
        """As good, and with no more of a hand on it, margins included."""
        return self.is_as_good_as(other) and self.held_share < other.held_share + FINGER_SHARE

    def is_clearly_better_than(self, other: Assessment, *, handled: bool) -> bool:
        """Closer, sharper, better lit or less hidden, and not much worse in any other way.

        `handled` says that something has moved over the page in between.
        """
        if not self.is_as_good_as(other) or self.held_share > other.held_share + 0.02:
            return False
        sure, was_sure = (each.quad.confidence if each.quad else 1.0 for each in (self, other))
        if self.noise > 2 * other.noise + NOISE_OF_ONE_VIEW or sure < was_sure - 0.2:
            return False
        uncovered = handled and other.covered_share > self.covered_share + FINGER_SHARE
        if uncovered or other.cut_share > self.cut_share + CUT_SHARE or self.detail > CLEARLY_FINER * other.detail:
            return True
        thumb = other.hand_like and other.held_share > 1.5 * FINGER_SHARE  # it can leave a margin without a stir
        let_go = self.held_share == 0 and (thumb or (handled and other.held_share > FINGER_SHARE))
        lit = other.noise > 2 * self.noise + NOISE_OF_ONE_VIEW
        return (let_go or lit) and self.detail > 0.9 * other.detail


def _cut_share(quad: Quad, image: Image) -> float:
    """The share of the page that is outside the frame. A side that runs along the frame's border hides a guess."""
    frame = rectangle(*image.shape[1::-1])
    on_border = np.abs(np.c_[quad.corners - frame[0], quad.corners - frame[2]]) < 1.5
    lost_sides = (on_border & np.roll(on_border, 1, axis=0)).any(1).sum()
    return float(1 - shared_area(quad.corners, frame) / max(quad.area_px, 1) + LOST_SIDE_SHARE * lost_sides)


def _covered_share(cover: Mask, signature: Signature) -> float:
    """The share of the page that is covered among the writing, or farther in than any margin."""
    if not cover.any():
        return 0.0
    size = (COLOURS_PX, COLOURS_PX)
    written = np.zeros(size, np.uint8)
    writing = cv2.findNonZero(
        cv2.compare(cv2.resize(signature.writing, size, interpolation=cv2.INTER_AREA), 25, cv2.CMP_GT)
    )
    if writing is not None:
        cv2.fillConvexPoly(written, cv2.convexHull(writing), 255)
    left, top = (round(COLOURS_PX * MARGIN_SHARE * min(signature.size) / side) for side in signature.size)
    written[top:-top, left:-left] = 255
    rim = round(COLOURS_PX * RIM_SHARE)  # a strip of desk inside a loose outline
    covered = (written & cv2.resize(cover, size, interpolation=cv2.INTER_NEAREST))[rim:-rim, rim:-rim]
    return max(cv2.countNonZero(covered) / written.size, cv2.countNonZero(cover) / cover.size - GRIP_SHARE)


def _is_hand_like(cover: Mask, signature: Signature) -> bool:
    """Skin of every tone is redder than paper."""
    covered = cv2.resize(cover, signature.colours.shape[:2], interpolation=cv2.INTER_NEAREST) > 0
    if not 0 < covered.mean() < BROAD_SHARE:
        return bool(covered.any())
    redness = np.log((signature.colours[..., 2] + 8.0) / (signature.colours[..., 1] + 8.0))
    return bool(np.median(redness[covered]) > np.median(redness[~covered]) + 0.08)
