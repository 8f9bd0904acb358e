"""The desk just outside a sheet's four sides. Another sheet has to cross it, and covers most of a side as it does."""

import cv2
import numpy as np

from livescan.common.arrays import Image, Mask
from livescan.geometry.quad import UNIT_SQUARE, Quad, homography, project

STATIONS, OUTSIDE_SHARE = 16, 0.03
UNLIKE_PAPER = 0.25  # as a natural logarithm
CROSSED_SHARE, IN_SIGHT_SHARE = 0.4, 0.25  # of a side

_ALONG = np.linspace(0.05, 0.95, 3 * STATIONS)  # three for each station, since one may fall on a letter
_OUT = np.full_like(_ALONG, OUTSIDE_SHARE)
_ROWS = np.vstack([np.c_[x, y] for x, y in [(_ALONG, -_OUT), (1 + _OUT, _ALONG), (_ALONG, 1 + _OUT), (-_OUT, _ALONG)]])
_DIAGONALS = np.vstack([np.c_[_ALONG, _ALONG], np.c_[_ALONG, 1 - _ALONG]])


def desk_around(image: Image, quad: Quad) -> Mask:
    """For each station of each side, whether it shows something other than the sheet's paper."""
    places = project(np.vstack([_ROWS, _DIAGONALS]), homography(UNIT_SQUARE, quad.corners)).astype(np.float32)
    colours = cv2.remap(image, places.reshape(6, -1, 2), None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
    tones = np.log(colours + np.float32(16))
    paper = np.percentile(tones[4:], 75, axis=(0, 1))
    return np.abs(tones[:4] - paper).max(2).reshape(4, STATIONS, 3).min(2) > UNLIKE_PAPER


def is_crossed(before: Mask, now: Mask) -> bool:
    return bool((before & ~now).mean(1).max() > CROSSED_SHARE)


def is_in_sight(now: Mask) -> bool:
    return bool(now.mean(1).min() >= IN_SIGHT_SHARE)
