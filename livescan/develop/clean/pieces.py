"""What no edge divides is one thing, though the regions' network may be sure of only a part of it."""

from typing import NamedTuple

import cv2
import numpy as np

from livescan.common.arrays import Floats, Mask
from livescan.develop.clean.wiping import Wiped
from livescan.imaging.masks import square
from livescan.imaging.thumbnails import brightest, outlined_by

LEAST_EDGE, MOST_SPREAD_OF_PANEL = 0.035, 0.1  # natural logarithms; an edge is a step in any channel
LEAST_OUTLINED = 0.65  # a patch with an edge along this much of its outline stands by itself
# The network's chances.
POSSIBLE, PLAUSIBLE, EVEN_ODDS, LIKELY, SURE = 0.05, 0.25, 0.5, 0.75, 0.9
LEAST_OF_A_PHOTO = 0.4  # a picture that is bleached is worse than a shadow that is kept
# Shares of the page.
LEAST_PIECE, MOST_BAND, LEAST_PANEL, LEAST_CALM, LEAST_PHOTO, RIM = 0.0004, 0.12, 0.2, 0.6, 0.02, 0.02
MOST_CREASED = 0.025
# Shares of a piece.
LEAST_OF_ITS_BOX, MOST_WRITTEN_SKY, LEAST_SKY_IN_FRAME = 0.8, 0.03, 0.06
LOGARITHMS = np.log(np.arange(256, dtype=np.float32) + 25)  # the offset keeps a deep shadow's noise from being edges


class _Pieces(NamedTuple):
    """The first is the edges themselves."""

    labels: Mask
    shares: Floats  # of the page
    is_box: Mask
    at_edge: Mask  # whether each reaches the page's left, top, right and bottom

    @classmethod
    def between(cls, edges: Mask) -> "_Pieces":
        even = cv2.erode((~edges).view(np.uint8), np.ones((2, 2), np.uint8))  # one gap would join two pieces
        _, labels, boxes, _ = cv2.connectedComponentsWithStats(even, connectivity=4)
        left, top, width, height, area = boxes.T
        gaps = np.array([left, top, even.shape[1] - left - width, len(even) - top - height])
        return cls(labels, area / even.size, area > LEAST_OF_ITS_BOX * width * height, gaps < RIM * max(even.shape))

    def mean(self, values: Floats) -> Floats:
        return _means(self.labels, values, len(self.shares))

    def spread(self, values: Floats) -> Floats:
        return np.sqrt(np.maximum(self.mean(values * values) - self.mean(values) ** 2, 0))

    def where(self, is_chosen: Mask) -> Mask:
        """True on these pieces, and on the edges round them."""
        chosen = (is_chosen & (self.shares > LEAST_PIECE)).view(np.uint8)
        chosen[0] = 0
        return cv2.dilate(chosen.take(self.labels), square(5)) > 0


def settled(content: Floats, photo: Floats, wiped: Wiped) -> tuple[Floats, Floats]:
    """The two maps of chances, after each piece between edges has decided as a whole."""
    tones, edges, is_written = _traits(wiped)
    pieces = _Pieces.between(edges)
    left, top, right, bottom = pieces.at_edge
    is_part = ~pieces.at_edge.all(0)
    is_panel = pieces.is_box & (left & right | top & bottom) & (pieces.shares > LEAST_PANEL)
    is_panel &= pieces.spread(tones[..., 1]) < MOST_SPREAD_OF_PANEL  # a fold's, which is lit evenly
    creased = _creased_share(edges, is_written | (content > PLAUSIBLE))
    is_content = pieces.mean(content) > np.where(is_panel, SURE, _least_chances(pieces, creased))
    is_content |= (pieces.mean(photo) > LEAST_OF_A_PHOTO) & ~is_panel
    is_sky = pieces.mean(_frames_of_photos(photo)) > LEAST_SKY_IN_FRAME
    is_sky &= pieces.mean(is_written & (photo < EVEN_ODDS)) < MOST_WRITTEN_SKY  # masts and branches are no writing
    # A fill with a gap in its edge is part of a bare piece, and must hold its own there. A fold has edges too.
    may_stand, is_likely = ~pieces.where(is_panel & is_part & ~is_content), _likely_patches(content)
    stands = (content > SURE) | (outlined_by(content > EVEN_ODDS, edges, LEAST_OUTLINED) > 0) | is_likely
    left_over = content * (stands & may_stand | ~pieces.where(~is_content))
    # What is left along a shadow's edge is too thin to be a fill.
    content = np.where(is_likely, left_over, cv2.morphologyEx(left_over, cv2.MORPH_OPEN, wiped.stroke))
    sky = pieces.where(is_sky & is_part)
    return np.maximum(content, pieces.where(is_content & is_part) | sky), np.maximum(photo, sky)


def is_crumpled(content: Floats, wiped: Wiped) -> bool:
    _, edges, is_written = _traits(wiped)
    return _creased_share(edges, is_written | (content > PLAUSIBLE)) >= MOST_CREASED


def _traits(wiped: Wiped) -> tuple[Floats, Mask, Mask]:
    """Its tones, their edges, and where it is written on."""
    tones = cv2.LUT(wiped.image, LOGARITHMS)
    edges = brightest(cv2.morphologyEx(tones, cv2.MORPH_GRADIENT, square(3))) > LEAST_EDGE
    return tones, edges, cv2.divide(wiped.view[..., 1], wiped.image[..., 1], scale=100) < 80


def _likely_patches(content: Floats) -> Mask:
    count, patches = cv2.connectedComponents((content > PLAUSIBLE).view(np.uint8))
    return (_means(patches, content, count) > LIKELY).take(patches)


def _means(labels: Mask, values: Floats, count: int) -> Floats:
    labels = labels[::2, ::2].ravel()
    return np.bincount(labels, values[::2, ::2].ravel(), count) / np.maximum(np.bincount(labels, None, count), 1)


def _creased_share(edges: Mask, is_printed: Mask) -> float:
    """Of the page, the edges that are clear of print, and too narrow to be a shadow's."""
    narrow = cv2.morphologyEx(edges.view(np.uint8), cv2.MORPH_TOPHAT, square(5))
    return float(np.mean(narrow > cv2.dilate(is_printed.view(np.uint8), square(9))))


def _least_chances(pieces: _Pieces, creased: float) -> Floats:
    """A shadow comes in from the page's edge. An island is print, unless the sheet is crumpled into many."""
    is_calm = pieces.shares[1:].max(initial=0) > LEAST_CALM and creased < MOST_CREASED
    boxed = np.where(pieces.shares < MOST_BAND, PLAUSIBLE, EVEN_ODDS)
    inland = np.where(pieces.is_box | is_calm, POSSIBLE, EVEN_ODDS)
    return np.where(pieces.at_edge.any(0), np.where(pieces.is_box, boxed, LIKELY), inland)


def _frames_of_photos(photo: Floats) -> Mask:
    """1 in the box round each large photograph. A sky that the network missed reaches into that."""
    frames = np.zeros(photo.shape, np.uint8)
    for left, top, width, height, area in cv2.connectedComponentsWithStats((photo > 0.7).view(np.uint8))[2][1:]:
        if area > LEAST_PHOTO * photo.size and area > 0.5 * width * height:
            frames[top + 3 : top + height - 3, left + 3 : left + width - 3] = 1
    return frames
