"""What a small network says of patches of a page's writing: how their lines run, and where their tops are."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Image
from livescan.imaging.ink import find_letters, ink_of
from livescan.imaging.masks import square
from livescan.imaging.networks import run_network
from livescan.imaging.thumbnails import resized, scaled_size

PATCH_PX = 48
# The long side and how many patches: for common print, large, small, a pen's writing and a marker's.
VIEWS = ((1100, 20), (640, 24), (1700, 30), (380, 20), (850, 36), (220, 12))
CERTAIN_TOPS, CERTAIN_SHARE = 5.0, 0.95  # with so many, and so much of all, further views are not looked at
MOST_INKED = 0.36  # more is a QR code or a photo
LEAST_EDGES = 70  # met along a patch's even rows and columns
MOST_FEW_LETTERS = 120
LETTERS_PER_PATCH = (4, 5.5, 7.5)


@dataclass(frozen=True, eq=False)
class Votes:
    """For 0 to 3 clockwise quarter turns, how many patches are sure of what that turn would do."""

    tops: Floats = field(default_factory=lambda: np.zeros(4))  # set their letters upright
    lines: Floats = field(default_factory=lambda: np.zeros(4))  # make their lines run across, either way up

    def __add__(self, other: "Votes") -> "Votes":
        return Votes(self.tops + other.tops, self.lines + other.lines)


def votes_on(page: Image) -> Votes:
    """Of patches in a grid, at several scales."""
    gray, votes = cv2.cvtColor(page, cv2.COLOR_BGR2GRAY), Votes()
    long_px = min(max(gray.shape), 2.6 * min(gray.shape))  # a long receipt's print is no smaller than a short one's
    for view_px, count in VIEWS:
        view = resized(gray, scaled_size(gray, min(view_px / long_px, 1.5)))
        patches = _patches(cv2.morphologyEx(view, cv2.MORPH_BLACKHAT, square(11)), count)
        if len(patches):
            votes += _votes(patches)
        if votes.tops.max() > max(CERTAIN_TOPS, CERTAIN_SHARE * votes.tops.sum(), 0.25 * votes.lines.max()):
            break
    return votes


def votes_on_few_words(page: Image) -> Votes:
    """The same for a page that is bare but for a word or two, which patches laid in a grid cut up or miss."""
    gray = cv2.cvtColor(resized(page, scaled_size(page, min(VIEWS[0][0] / max(page.shape), 1))), cv2.COLOR_BGR2GRAY)
    ink = ink_of(gray, max(max(gray.shape) / 50, 7))
    letters = find_letters(ink, max(gray.shape) / 12)
    if not 2 <= len(letters) <= MOST_FEW_LETTERS or np.mean(gray < 200) > 0.04:
        return Votes()
    letters, letter_px = letters[:: -(-len(letters) // 8)], np.percentile(letters[:, 2:].min(1), 75)
    patches = []
    for side_px in (round(letters_across * letter_px) for letters_across in LETTERS_PER_PATCH):
        for centre in letters[:, :2] + letters[:, 2:] / 2:
            patch = cv2.getRectSubPix(ink, (side_px, side_px), centre.tolist())
            patches.append(cv2.resize(patch, (PATCH_PX, PATCH_PX), interpolation=cv2.INTER_AREA) / (patch.max() + 1e-3))
    return _votes(np.array(patches))


def _patches(ink: Gray, count: int) -> Floats:
    rows, columns = len(ink) // PATCH_PX, ink.shape[1] // PATCH_PX
    top, left = (len(ink) % PATCH_PX) // 2, (ink.shape[1] % PATCH_PX) // 2
    tiles = ink[top : top + rows * PATCH_PX, left : left + columns * PATCH_PX]
    tiles = tiles.reshape(rows, PATCH_PX, columns, PATCH_PX).swapaxes(1, 2).reshape(-1, PATCH_PX, PATCH_PX)
    peaks, amounts = tiles.max((1, 2)), tiles.sum((1, 2), np.uint32) / PATCH_PX**2
    # Rules, and letters too large for this view, have few edges.
    inked = tiles[:, ::2, ::2] > peaks[:, None, None] // 2
    edges = np.diff(inked, axis=1).sum((1, 2)) + np.diff(inked, axis=2).sum((1, 2))
    written = np.flatnonzero(
        (peaks > 40) & (edges > LEAST_EDGES) & (amounts > 0.04 * peaks) & (amounts < MOST_INKED * peaks)
    )
    busiest = np.sort(written[np.argsort(-amounts[written])[: 8 * count]])
    chosen = busiest[:: max(-(-len(busiest) // count), 1)]
    return np.float32(tiles[chosen]) / peaks[chosen, None, None]


def _votes(patches: Floats) -> Votes:
    # Each patch is shown all four ways, which cancels any leaning that the network has.
    turned = np.concatenate([np.rot90(patches, turns, (1, 2)) for turns in range(4)])[:, None]
    answers = run_network("develop/upright/orientation.onnx", turned).reshape(4, -1, 4)
    odds = np.mean([np.roll(answer, -turns, axis=1) for turns, answer in enumerate(answers)], axis=0)
    chances = np.exp(odds - odds.max(1, keepdims=True))
    chances /= chances.sum(1, keepdims=True)
    opposite = np.roll(chances, 2, axis=1)
    # By these powers only sure patches count. Slight leanings would add up over a page, as they are all alike.
    tops, lines = np.maximum(chances - opposite, 0) ** 4, np.maximum(2 * (chances + opposite) - 1, 0) ** 8
    return Votes(tops.sum(0), lines.sum(0))
