"""Which way up a page is, from the shapes of its letters. A small network votes on patches of writing."""

import cv2
import numpy as np

from livescan.arrays import Floats, Gray, Image
from livescan.imaging.ink import find_letters, ink_of
from livescan.imaging.masks import square
from livescan.imaging.networks import run_network
from livescan.imaging.thumbnails import resized, scaled_size

PATCH_PX = 48
# The long side and how many patches: for common print, large, small, a pen's writing and a marker's.
VIEWS = ((1100, 20), (640, 20), (1700, 30), (380, 20), (220, 12))
SECOND_LOOKS = ((1400, 80), (850, 80))  # for lines of print that are too blurred to settle it quickly
ENOUGH_EVIDENCE = 8.0  # with less, a page stays as the camera saw it
DOUBT_SHARE = 0.12  # of the evidence for lines of any kind, since errors add up over patches too
MOST_INKED = 0.36  # more is a QR code or a photo
LEAST_EDGES = 70  # met along a patch's even rows and columns
CERTAIN = 30.0
MOST_FEW_LETTERS = 120
LETTERS_PER_PATCH = (4, 5.5, 7.5)


def evidence_of_turns(page: Image) -> Floats:
    """For 0 to 3 clockwise quarter turns, how strongly the writing says that they set it upright."""
    gray, evidence = cv2.cvtColor(page, cv2.COLOR_BGR2GRAY), np.zeros(4)
    long_px = min(max(gray.shape), 2.6 * min(gray.shape))  # a long receipt's print is no smaller than a short one's
    for view_px, count in VIEWS + SECOND_LOOKS:
        if (view_px, count) == SECOND_LOOKS[0] and np.ptp(evidence) < 3 * ENOUGH_EVIDENCE:
            break
        view = resized(gray, scaled_size(gray, min(view_px / long_px, 1.5)))
        patches = _patches(cv2.morphologyEx(view, cv2.MORPH_BLACKHAT, square(11)), count)
        if len(patches):
            evidence += _votes(patches)
        if np.diff(np.sort(evidence))[-1] > CERTAIN:
            break
    return evidence


def evidence_of_few_words(page: Image) -> Floats:
    """The same for a page that is bare but for a word or two, which patches laid in a grid cut up or miss."""
    gray = cv2.cvtColor(resized(page, scaled_size(page, min(VIEWS[0][0] / max(page.shape), 1))), cv2.COLOR_BGR2GRAY)
    ink = ink_of(gray, max(max(gray.shape) / 50, 7))
    letters = find_letters(ink, max(gray.shape) / 12)
    if not 2 <= len(letters) <= MOST_FEW_LETTERS or np.mean(gray < 200) > 0.04:
        return np.zeros(4)
    letters, letter_px = letters[:: -(-len(letters) // 8)], np.percentile(letters[:, 2:].min(1), 75)
    patches = []
    for side_px in (round(letters_across * letter_px) for letters_across in LETTERS_PER_PATCH):
        for centre in letters[:, :2] + letters[:, 2:] / 2:
            patch = cv2.getRectSubPix(ink, (side_px, side_px), centre.tolist())
            patches.append(cv2.resize(patch, (PATCH_PX, PATCH_PX), interpolation=cv2.INTER_AREA) / (patch.max() + 1e-3))
    return _votes(np.array(patches))


def shows_writing(evidence: Floats) -> bool:
    """Whether there was anything to tell by."""
    return bool(_over_its_opposite(evidence) > 3 * ENOUGH_EVIDENCE)


def quarter_turns(evidence: Floats) -> int:
    """The turns that the evidence calls for, or none when in doubt."""
    best = int(evidence.argmax())
    # Trees and fences look like lines of writing too, but not like writing that has a top and a bottom.
    needed = ENOUGH_EVIDENCE if _over_its_opposite(evidence) > ENOUGH_EVIDENCE else 2.5 * ENOUGH_EVIDENCE
    return best if evidence[best] - evidence[0] > needed + DOUBT_SHARE * np.ptp(evidence) else 0


def _over_its_opposite(evidence: Floats) -> float:
    return float(evidence.max() - evidence[evidence.argmax() - 2])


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


def _votes(patches: Floats) -> Floats:
    # Each patch is also shown upside down, which cancels any leaning that the network has.
    both = np.concatenate([patches, patches[:, ::-1, ::-1]])[:, None]
    plain, turned = run_network("develop/upright/orientation.onnx", both).reshape(2, -1, 4)
    odds = (plain + np.roll(turned, 2, axis=1)) / 2
    chances = np.exp(odds - odds.max(1, keepdims=True))
    chances /= chances.sum(1, keepdims=True)
    sureness = np.abs(chances[:, :2] - chances[:, 2:]).sum(1, keepdims=True)
    # The floor keeps one confident mistake from outvoting the rest.
    return (np.log(chances + 0.05) * (0.15 + sureness)).sum(0)
