"""Paper as the real merge delivers it from a camera, beside what was on it. The paper is generated or real."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.random import Generator

from livescan.common.arrays import Floats, Gray, Image, Points
from livescan.develop.clean.restore import PAPER, camera_blur_px
from livescan.develop.merge.grid import Grid
from livescan.develop.merge.original import merge_on_grid
from livescan.geometry.quad import homography, rectangle
from livescan.simulate.desks import smooth_noise
from livescan.simulate.sensor import compressed, sharpened, streaked
from livescan.simulate.webcam import Traits, Webcam
from training.real_paper import RealSheet
from training.real_specimens import RealSpecimens
from training.specimens import DPI, Press

MARGIN_PX = 24
LINEAR_SHARE = 0.3  # a lens blurs light, which thins dark strokes more than blurring their grey levels does
KINDS = {"plain": 0.47, "mixed": 0.27, "receipt": 0.1, "real": 0.16}  # most of what is scanned is black text
VIEWS_PER_SPECIMEN = 3
VALIDATING_PAIRS = 96
USUAL_BLUR_PX = 0.8


@dataclass(frozen=True)
class Pair:
    seen: Gray  # with the light divided out
    printed: Gray
    zoom: float
    blur_px: float  # as the package measures it


def training_pairs(press: Press, sheets: Sequence[RealSheet], specimens: int, seed: int) -> list[Pair]:
    rng, real, pairs = np.random.default_rng(seed), RealSpecimens(sheets), []
    makers = {"plain": press.plain, "mixed": press.specimen, "receipt": press.receipt}
    for kind in rng.choice(list(KINDS), specimens, p=list(KINDS.values())):
        specimen = real.specimen(rng) if kind == "real" else makers[kind](rng)
        still_share = 0.5 if kind in ("real", "receipt") else 0.08
        pairs += [pair(rng, specimen, is_still=rng.random() < still_share) for _ in range(VIEWS_PER_SPECIMEN)]
    return pairs


def validating_pairs(sheets: Sequence[RealSheet]) -> list[Pair]:
    """Real paper only, half of it through a webcam and half as a reduced photo."""
    rng, real = np.random.default_rng(0), RealSpecimens(sheets)
    return [pair(rng, real.specimen(rng), is_still=number % 2 == 1) for number in range(VALIDATING_PAIRS)]


def pair(rng: Generator, specimen: Image, *, is_still: bool) -> Pair:
    page_dpi, camera_dpi = 200.0, rng.triangular(50, 80, 130)
    if rng.random() < 0.13:  # the print is larger or smaller on the page's grid
        page_dpi = rng.uniform(150, 300)
        camera_dpi = page_dpi / rng.uniform(1.15, 2.6)
    page_dpi = min(page_dpi, 3 * camera_dpi)
    page_px, camera_px = (round(len(specimen) * dpi / DPI) for dpi in (page_dpi, camera_dpi))
    cast = rng.normal(0, rng.choice([0.04, 0.04, 0.16]), 3)
    veil, lamp = 0.15 * rng.random() ** 3, np.exp(cast - cast.max()) * _brightness(rng)
    specimen = cv2.convertScaleAbs(specimen, alpha=1 - veil, beta=255 * veil)
    frames, outlines = (_photograph if is_still else _film)(rng, specimen, camera_px, lamp)
    grid = Grid.around(outlines[0], (page_px, page_px), 0.03)
    merged = merge_on_grid(frames, outlines, 0, grid, None, "fine" if rng.random() < 0.85 else "median").image
    (left, top), (right, bottom) = np.rint(grid.corners[[0, 2]] + 0.5).astype(int)
    # The paper's level is never found exactly, and what is left of the light is not the network's to remove.
    left_over = 1 + rng.uniform(0, 0.012) * smooth_noise(rng, (right - left, bottom - top), 3)[..., None]
    seen = cv2.convertScaleAbs(merged[top:bottom, left:right] * np.float32(PAPER / 255 / lamp) * left_over)
    printed = cv2.resize(specimen, seen.shape[1::-1], interpolation=cv2.INTER_AREA)
    printed = cv2.convertScaleAbs(printed * np.float32(PAPER / 255) * left_over)
    seen, printed = (cv2.cvtColor(each, cv2.COLOR_BGR2GRAY) for each in (seen, printed))
    return Pair(seen, printed, grid.zoom, camera_blur_px(seen, grid.zoom) or USUAL_BLUR_PX)


def _brightness(rng: Generator) -> float:
    return rng.uniform(0.62, 0.92) if rng.random() < 0.8 else rng.uniform(0.18, 0.6)


def _placed(rng: Generator, size_px: int) -> tuple[Points, Points]:
    """The specimen's corners in a frame, and the frame's size."""
    turn = cv2.getRotationMatrix2D((size_px / 2,) * 2, rng.normal(0, 2.5), 1)[:, :2]
    squeeze = np.exp(rng.normal(0, 0.05)) ** np.array([1, -1])
    corners = ((rectangle(size_px, size_px) - size_px / 2) * squeeze) @ turn.T
    corners += MARGIN_PX + rng.random(2) - corners.min(0)
    return corners, 2 * (np.ceil(corners.max(0) + MARGIN_PX).astype(int) // 2)


def _photograph(rng: Generator, specimen: Image, size_px: int, lamp: Floats) -> tuple[list[Image], list[Points]]:
    """A phone's photo that was made small to be sent, by a program that may let it alias."""
    corners, size = _placed(rng, size_px)
    fine = cv2.resize(specimen, (3 * size_px,) * 2, interpolation=cv2.INTER_AREA)
    matrix = homography(rectangle(*fine.shape[1::-1]), 3 * corners + 1)
    scene = cv2.warpPerspective(fine, matrix, 3 * size, borderMode=cv2.BORDER_REFLECT)
    scene = cv2.GaussianBlur(scene, (0, 0), 0.3 * 12 ** rng.random() ** 1.5)
    scene = sharpened(streaked(scene, rng.normal(0, 5, 2) * (rng.random() < 0.1)), rng.random() ** 2, 2.0)
    scene = cv2.resize(scene, size, interpolation=cv2.INTER_AREA if rng.random() < 0.65 else cv2.INTER_LINEAR)
    grain = 3 * rng.random() ** 2 * rng.standard_normal((*scene.shape[:2], 1), np.float32)
    return [compressed(cv2.convertScaleAbs(scene * lamp + grain), int(rng.integers(55, 96)))], [corners]


def _film(rng: Generator, specimen: Image, size_px: int, lamp: Floats) -> tuple[list[Image], list[Points]]:
    count = 1 if rng.random() < 0.1 else int(rng.integers(5, 17))
    tremor_px = 0 if rng.random() < 0.5 else rng.uniform(0.2, 1.2)
    lens_px = rng.uniform(0.35, 1.05) if rng.random() < 0.88 else rng.uniform(1.0, 2.0)
    gamma = 2.2 if rng.random() < LINEAR_SHARE else 1.0
    corners, size = _placed(rng, size_px)
    fine = cv2.resize(np.float32(specimen / 255) ** gamma, (2 * size_px,) * 2, interpolation=cv2.INTER_AREA)
    fine = streaked(cv2.GaussianBlur(fine, (0, 0), 2 * lens_px), rng.normal(0, 3, 2) * (rng.random() < 0.08))
    traits = replace(Traits.any(rng), blur_px=0.05, metering=0, hunting_diagonals=0, flicker=0)
    webcam, is_plain = Webcam(traits, int(rng.integers(10**9))), rng.random() < 0.4
    noise, halo, quality = 7 * rng.random() ** 2, 1.2 * rng.random() ** 3, int(rng.integers(50, 97))
    frames, outlines, scene = [], [], None
    for number in range(count):
        outlines.append(corners + rng.normal(0, tremor_px, 2))
        if scene is None or tremor_px:
            matrix = homography(rectangle(*fine.shape[1::-1]), 2 * outlines[-1] + 0.5)
            scene = cv2.warpPerspective(fine, matrix, 2 * size, borderMode=cv2.BORDER_REFLECT)
            scene = cv2.pow(cv2.resize(scene, size, interpolation=cv2.INTER_AREA), 1 / gamma)
            scene = cv2.convertScaleAbs(cv2.transform(scene, np.diag(255 * lamp)))
        if is_plain:  # a better camera, or one whose picture was scaled down, shows no trace of its mosaic
            grain = noise * rng.standard_normal(scene.shape, np.float32)
            frames.append(compressed(sharpened(cv2.add(scene, grain, dtype=cv2.CV_8U), halo), quality))
        else:
            frames.append(webcam.record(scene, number / 15))
    return frames, outlines
