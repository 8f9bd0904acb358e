"""How steeply the picture changes across the band along each side, and the votes that gives an edge."""

import numpy as np

from livescan.common.arrays import Floats, Image, Points
from livescan.common.jit import kernel
from livescan.detect.bands import sample_bands
from livescan.detect.sides import curve_terms

SHARES = np.linspace(0.035, 0.965, 32)
TERMS = curve_terms(SHARES)
TAPS = 3


def colour_bands(image: Image, corners: Points, bows_px: Floats, first: int, last: int, step_px: float) -> Floats:
    """From `first` to `last` steps outside each side, and two more at each end for the slope."""
    return sample_bands(image, corners, bows_px, SHARES, np.arange(first - 2, last + 3) * step_px, TAPS)


def telling_mixes(bands: Floats) -> Floats:
    """For each side grey, plus the difference in hue where a page and its desk are about equally bright."""
    middle = bands.shape[2] // 2
    difference = np.sort(bands[:, :, middle - 7] - bands[:, :, middle + 7], axis=1)[:, 10:-10].mean(1)
    brighter = difference.mean(1, keepdims=True)
    mixes = np.where(brighter < -35, -1, 1) / 3 + (difference - brighter) / (3 * np.abs(brighter) + 24)
    return mixes / np.sqrt(3 * np.square(mixes).sum(1, keepdims=True))


def mixed(bands: Floats, mixes: Floats) -> Floats:
    return (bands.reshape(4, -1, 3) @ mixes[..., None].astype(np.float32)).reshape(bands.shape[:3])


@kernel
def slopes_of(levels: Floats, frame_shape: tuple[int, ...], corners: Points) -> Floats:
    """Positive where the picture darkens outward, and zero where a side is out of the frame."""
    slopes = np.zeros((4, len(SHARES), levels.shape[2] - 4), np.float32)
    for side in range(4):
        for station, share in enumerate(SHARES):
            x = corners[side, 0] + share * (corners[(side + 1) % 4, 0] - corners[side, 0])
            y = corners[side, 1] + share * (corners[(side + 1) % 4, 1] - corners[side, 1])
            if 1 <= x <= frame_shape[1] - 2 and 1 <= y <= frame_shape[0] - 2:
                cut = levels[side, station]
                for step in range(slopes.shape[2]):
                    slopes[side, station, step] = (cut[step] - cut[step + 4]) / 4 + (cut[step + 1] - cut[step + 3]) / 2
    return slopes


@kernel
def votes_of(slopes: Floats, half_votes: Floats) -> Floats:
    """Peaks only, so that a strong edge is no wider than a faint one; their neighbours allow for rounding.

    `half_votes` holds, for each side, the slope that gets half a vote.
    """
    sides, stations, steps = slopes.shape
    votes = np.zeros(slopes.shape, np.float32)
    for side in range(sides):
        for station in range(stations):
            cut, cast = slopes[side, station], votes[side, station]
            for step in range(steps):
                before, after = max(step - 1, 0), min(step + 1, steps - 1)
                if cut[step] > 0 and cut[step] >= max(cut[before], cut[after]):
                    vote = cut[step] / (cut[step] + half_votes[side])
                    cast[before], cast[after] = max(cast[before], 0.75 * vote), max(cast[after], 0.75 * vote)
                    cast[step] = max(cast[step], vote)
    return votes
