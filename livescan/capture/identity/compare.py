"""Whether two fingerprints show the same sheet."""

from __future__ import annotations

from dataclasses import dataclass
from math import hypot

import cv2
import numpy as np

from livescan.arrays import Floats, Gray, Image, Mask
from livescan.capture.identity.fingerprint import COLOURS_PX, Fingerprint
from livescan.capture.identity.register import Registration, register
from livescan.capture.identity.residual import worst_patch
from livescan.geometry.quad import overlap, project, rectangle
from livescan.imaging.masks import share

SAME_BELOW = 0.115
DIFFERENT_ABOVE = 0.25
PLAINLY_DIFFERENT = 0.5
DEEPEST_SHADOW, SHADOW_EDGE = 1.1, 0.03  # as natural logarithms
MOST_VIEWPOINT_ALLOWANCE = 0.12
RECOLOURED = 0.45  # of a channel against the others, as a natural logarithm; shadows are tinted by less


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """How a new view differs from an old one."""

    difference: float = 1.0  # in the worst patch: 0 is identical and 1 has nothing in common
    related: bool = False  # whether they have enough in common to be laid over each other
    framed_alike: bool = False  # whether the two outlines are around the same thing

    @property
    def same(self) -> bool:
        """Surely the same sheet."""
        return self.difference < SAME_BELOW

    @property
    def different(self) -> bool:
        """Surely not."""
        return self.difference > DIFFERENT_ABOVE


def compare(old: Fingerprint, new: Fingerprint, *, search: bool = True) -> Comparison:
    """Compare what both views show. `search` is as in `register`."""
    if old.blank and new.blank:
        return Comparison(difference=_tint_difference(old, new), related=True, framed_alike=True)
    base, other = (old, new) if old.gray.size <= new.gray.size else (new, old)
    other = other.no_finer_than(base)
    registration = register(base, other, search=search)
    if registration is None:
        return Comparison()
    trusted = base.trusted() & cv2.remap(other.trusted(), registration.map_xy, None, cv2.INTER_NEAREST)
    base_writing, other_writing = base.writing, other.writing
    shared = cv2.warpPerspective(trusted, registration.matrix, other.size, flags=cv2.INTER_NEAREST)
    unshared = [share(~trusted, base_writing), share(~shared, other_writing)]
    if not trusted.any() or (min(unshared) > 0.5 and not base.sparse):
        return Comparison()

    first = base.gray.astype(np.float32)
    second = cv2.remap(
        other.gray.astype(np.float32), registration.map_xy, None, cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE
    )
    second, weight = _relit(first, second, trusted)
    writing = base_writing & cv2.compare(weight, 0, cv2.CMP_GT)
    strokes = worst_patch(first, second, weight, writing, hypot(base.grain, other.grain))
    return Comparison(
        difference=max(strokes - _viewpoint_allowance(old, new), _recolouring(base, other, registration)),
        related=True,
        framed_alike=overlap(project(rectangle(*base.size), registration.matrix), rectangle(*other.size)) > 0.88,
    )


def _viewpoint_allowance(old: Fingerprint, new: Fingerprint) -> float:
    """Glare, focus and the lens's distortion all change when the camera moves, and none of them when a pile grows."""
    change = min(np.abs(np.log(np.roll(new.sides_px, turn) / old.sides_px)).max() for turn in range(4))
    return float(np.clip(0.5 * (change - 0.05), 0, MOST_VIEWPOINT_ALLOWANCE))


def _relit(first: Gray, second: Gray, trusted: Mask) -> tuple[Gray, Gray]:
    """The second view in the light of the first, and a weight that is 0 along the edges of shadows.

    The light is the median ratio of the two over a patch much broader than a word, so it has no trace of writing.
    """
    size = first.shape[::-1]
    small = [cv2.resize(cv2.blur(gray, (4, 4)), None, fx=0.25, fy=0.25) + 8 for gray in (first, second)]
    steps = np.clip(np.log(small[0] / np.maximum(small[1], 1)) * (127 / DEEPEST_SHADOW) + 128.5, 0, 255)
    light = (cv2.medianBlur(steps.astype(np.uint8), 9) - np.float32(128)) * (DEEPEST_SHADOW / 127)
    smooth, window = cv2.blur(light, (5, 5)), np.ones((3, 3), np.uint8)
    abrupt = cv2.dilate((np.abs(light - smooth) > SHADOW_EDGE).astype(np.uint8), window)
    # No shadow is that deep, so the edge is a shape's.
    abrupt &= cv2.dilate(np.abs(light), window, iterations=3) < 0.99 * DEEPEST_SHADOW
    abrupt = _reaching_in(abrupt, cv2.resize(trusted, abrupt.shape[::-1], interpolation=cv2.INTER_NEAREST))
    # Shade is lifted along with its noise, so it counts for less.
    weight = cv2.resize((1 - abrupt) * np.exp(-0.5 * np.maximum(smooth, 0)), size) * (trusted > 0)
    return (second + 8) * cv2.resize(np.exp(smooth), size) - 8, weight


def _reaching_in(edges: Mask, trusted: Mask) -> Mask:
    """Shadows come from outside the page. A dark patch with paper all round it is a stamp or a dense scribble."""
    count, labels = cv2.connectedComponents(cv2.dilate(edges, np.ones((5, 5), np.uint8)))
    reaches = np.zeros(count, np.uint8)
    reaches[labels[trusted == 0]] = 1
    return edges & reaches[labels]


def _recolouring(base: Fingerprint, other: Fingerprint, registration: Registration) -> float:
    small = (COLOURS_PX, COLOURS_PX)
    map_xy = (cv2.resize(registration.map_xy, small) + 0.5) * (COLOURS_PX / np.array(other.size, np.float32)) - 0.5
    hidden = base.hidden | cv2.remap(other.hidden, map_xy, None, cv2.INTER_LINEAR, borderValue=255)
    return float(is_recoloured(base.colours, other.colours, map_xy, hidden))


def is_recoloured(first: Image, second: Image, map_xy: Floats, hidden: Mask) -> bool:
    """Whether a broad shape has another colour in two small copies of a page. Such shapes are not in the ink."""
    colours = cv2.remap(second, map_xy, None, cv2.INTER_LINEAR)
    shown = cv2.dilate(hidden, np.ones((7, 7), np.uint8), borderValue=255) == 0
    if not shown.any():
        return False
    shift = np.log(colours + np.float32(40)) - np.log(first + np.float32(40))
    shift -= np.median(shift[shown], axis=0)
    recoloured = ((np.ptp(shift, axis=2) > RECOLOURED) | (np.abs(shift).min(2) > 2 * RECOLOURED)) & shown
    return bool(cv2.erode(recoloured.astype(np.uint8), np.ones((4, 4), np.uint8)).any())


def _tint_difference(old: Fingerprint, new: Fingerprint) -> float:
    tints = [np.log(np.median(fingerprint.colours.reshape(-1, 3), axis=0) + 16) for fingerprint in (old, new)]
    return min(float(np.ptp(tints[0] - tints[1])), 1.0)
