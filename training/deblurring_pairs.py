"""Print as a camera with pixels to spare saw it, beside what was on the paper. The photos are simulated or real."""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np
from numpy.random import Generator

from livescan.common.arrays import Floats, Image
from livescan.develop.clean.restore import PAPER, camera_blur_px
from livescan.simulate.desks import smooth_noise
from training.phone_camera import photographed
from training.real_paper import RealSheet
from training.restoration_pairs import USUAL_BLUR_PX, Pair, pair_at
from training.specimens import DPI, Press

KINDS = {"plain": 0.52, "mixed": 0.4, "receipt": 0.08}
PHOTOS_PER_SPECIMEN, FILMED_SHARE = 6, 0.5
ZOOMS = (1.05, 1.75)
REAL_SHARE = 0.25  # more, and the few real invoices would be learned by heart
VALIDATING_PAIRS = 64
PIECE_PX, SLACK_PX = 128, 16
LEAST_EDGES = 0.006  # of a piece's pixels, both across and down
LEAST_MATCH = 0.88  # a correlation; below it the piece lies askew on its original, and would teach blur


def training_pairs(press: Press, sheets: Sequence[RealSheet], specimens: int, seed: int) -> list[Pair]:
    rng, pairs = np.random.default_rng(seed), []
    makers = {"plain": press.plain, "mixed": press.specimen, "receipt": press.receipt}
    for kind in rng.choice(list(KINDS), specimens, p=list(KINDS.values())):
        specimen = makers[kind](rng)
        pairs += [_simulated(rng, specimen) for _ in range(PHOTOS_PER_SPECIMEN)]
        if rng.random() < FILMED_SHARE:
            pairs.append(pair_at(rng, specimen, 200, 200 / rng.uniform(*ZOOMS), is_still=rng.random() < 0.4))
    return pairs + _real(rng, sheets, round(len(pairs) * REAL_SHARE / (1 - REAL_SHARE)))


def validating_pairs(sheets: Sequence[RealSheet]) -> list[Pair]:
    """Real photos only, against their digital original."""
    return _real(np.random.default_rng(0), sheets, VALIDATING_PAIRS)


def _simulated(rng: Generator, specimen: Image) -> Pair:
    page_px = round(len(specimen) * rng.choice([200, 200, 250]) * np.exp(rng.normal(0, 0.07)) / DPI)
    paper, size, zoom = (
        cv2.cvtColor(specimen, cv2.COLOR_BGR2GRAY) / np.float32(255),
        (page_px,) * 2,
        rng.uniform(*ZOOMS),
    )
    spread, veil = rng.random() ** 2, rng.uniform(0.03, 0.4) if rng.random() < 0.8 else rng.uniform(0.3, 0.65)
    paper = veil + (1 - veil) * (paper + spread * (cv2.erode(paper, np.ones((2, 2))) - paper))  # toner spreads
    seen = cv2.resize(photographed(rng, paper, round(page_px / zoom)), size, interpolation=cv2.INTER_CUBIC)
    printed = cv2.resize(cv2.GaussianBlur(paper, (0, 0), 0.8), size, interpolation=cv2.INTER_AREA)
    left_over = 1 + rng.uniform(0, 0.015) * smooth_noise(rng, size, 3) + rng.normal(0, 0.004)
    seen, printed = (cv2.convertScaleAbs(PAPER * left_over * each) for each in (seen, printed))
    return Pair(seen, printed, zoom, camera_blur_px(seen, zoom) or USUAL_BLUR_PX)


def _real(rng: Generator, sheets: Sequence[RealSheet], count: int) -> list[Pair]:
    pairs = [pair for sheet in sheets for pair in _pieces(sheet, rng.uniform(1.15, 1.4))]
    return [pairs[index] for index in rng.permutation(len(pairs))[:count]]


def _pieces(sheet: RealSheet, zoom: float) -> Iterator[Pair]:
    """The written parts of a photo, each with its original laid on it once more, and more exactly."""
    photo, original = (
        cv2.resize(cv2.cvtColor(each, cv2.COLOR_BGR2GRAY), None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC)
        for each in (sheet.photo, sheet.original)
    )
    light = cv2.cvtColor(cv2.GaussianBlur(np.exp(sheet.light()), (0, 0), 1), cv2.COLOR_BGR2GRAY) - 2
    even = cv2.divide(photo, cv2.resize(light, photo.shape[::-1]), scale=PAPER, dtype=cv2.CV_8U)
    blur_px = camera_blur_px(even, zoom) or USUAL_BLUR_PX
    for top, left in (PIECE_PX // 2) * np.argwhere(np.ones(np.floor_divide(even.shape, PIECE_PX // 2) - 2)):
        around = np.s_[top : top + PIECE_PX + 2 * SLACK_PX, left : left + PIECE_PX + 2 * SLACK_PX]
        seen, printed = even[around][SLACK_PX:-SLACK_PX, SLACK_PX:-SLACK_PX], original[around].astype(np.float32)
        if min(np.mean(np.abs(np.diff(printed[40:-40, 40:-40], axis=axis)) > 40) for axis in (0, 1)) < LEAST_EDGES:
            continue
        if (laid := _laid_on(seen.astype(np.float32), printed)) is not None:
            yield Pair(seen.copy(), cv2.convertScaleAbs(np.maximum(laid, 0)), zoom, blur_px)


def _laid_on(seen: Floats, printed: Floats) -> Floats | None:
    """In the place, at the strength and on the ground that the print has in the photo."""
    start, rounds = np.array([[1, 0, SLACK_PX], [0, 1, SLACK_PX]], np.float32), (3, 12, 1e-4)
    try:
        match, warp = cv2.findTransformECC(
            _band(seen, 1.5, 8), _band(printed, 1.5, 8), start, cv2.MOTION_AFFINE, rounds, None, 1
        )
    except cv2.error:
        return None
    if match < LEAST_MATCH:
        return None
    flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
    laid = np.clip(cv2.warpAffine(printed, warp, seen.shape, flags=flags, borderMode=cv2.BORDER_REPLICATE), 0, 255)
    theirs, ours = _band(seen, 4, 12), _band(laid, 4, 12)  # too broad for the blur to weaken
    laid *= min(np.vdot(theirs, ours) / np.vdot(ours, ours), 2)
    return laid + cv2.GaussianBlur(seen - laid, (0, 0), 20)


def _band(picture: Floats, finest_px: float, broadest_px: float) -> Floats:
    return cv2.GaussianBlur(picture, (0, 0), finest_px) - cv2.GaussianBlur(picture, (0, 0), broadest_px)
