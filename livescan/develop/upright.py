"""Which way up a page is, from the shapes of its letters. A small network votes on patches of writing."""

import threading
from functools import cache
from importlib.resources import files

import cv2
import numpy as np

from livescan.arrays import Floats, Gray, Image
from livescan.develop.small import resized, scaled_size, square

PATCH_PX = 48
VIEWS_PX = (1500, 1000, 640, 400)  # of the long side: from small print to a marker's writing
PATCHES_PER_VIEW = 24
ENOUGH_EVIDENCE = 8.0  # with less, a page stays as the camera saw it
CERTAIN = 60.0

_one_at_a_time = threading.Lock()


def evidence_of_turns(page: Image) -> Floats:
    """For 0 to 3 clockwise quarter turns, how strongly the writing says that they set it upright."""
    gray, evidence = cv2.cvtColor(page, cv2.COLOR_BGR2GRAY), np.zeros(4)
    for view_px in VIEWS_PX:
        gray = resized(gray, scaled_size(gray, min(view_px / max(gray.shape), 1)))
        patches = _patches(cv2.morphologyEx(gray, cv2.MORPH_BLACKHAT, square(11)))
        if len(patches):
            evidence += _votes(patches)
        if np.diff(np.sort(evidence))[-1] > CERTAIN:
            break
    return evidence


def quarter_turns(evidence: Floats) -> int:
    """The turns that the evidence calls for, or none when in doubt."""
    return int(np.argmax(np.add(evidence, (ENOUGH_EVIDENCE, 0, 0, 0))))


def _patches(ink: Gray) -> Floats:
    rows, columns = len(ink) // PATCH_PX, ink.shape[1] // PATCH_PX
    top, left = (len(ink) % PATCH_PX) // 2, (ink.shape[1] % PATCH_PX) // 2
    tiles = ink[top : top + rows * PATCH_PX, left : left + columns * PATCH_PX]
    tiles = tiles.reshape(rows, PATCH_PX, columns, PATCH_PX).swapaxes(1, 2).reshape(-1, PATCH_PX, PATCH_PX)
    peaks, amounts = tiles.max((1, 2)), tiles.sum((1, 2), np.uint32) / PATCH_PX**2
    written = np.flatnonzero((peaks > 40) & (amounts > 0.04 * peaks))
    busiest = np.sort(written[np.argsort(-amounts[written])[: 4 * PATCHES_PER_VIEW]])
    chosen = busiest[:: max(-(-len(busiest) // PATCHES_PER_VIEW), 1)]
    return np.float32(tiles[chosen]) / peaks[chosen, None, None]


def _votes(patches: Floats) -> Floats:
    # Each patch is also shown upside down, which cancels any leaning that the network has.
    with _one_at_a_time:
        _network().setInput(np.concatenate([patches, patches[:, ::-1, ::-1]])[:, None])
        plain, turned = _network().forward().reshape(2, -1, 4)
    odds = (plain + np.roll(turned, 2, axis=1)) / 2
    chances = np.exp(odds - odds.max(1, keepdims=True))
    # The floor keeps one confident mistake from outvoting the rest.
    return np.log(chances / chances.sum(1, keepdims=True) + 0.05).sum(0)


@cache
def _network() -> cv2.dnn.Net:
    return cv2.dnn.readNetFromONNX(np.frombuffer((files(__package__) / "orientation.onnx").read_bytes(), np.uint8))
