"""Real photos of printed sheets, each laid on its digital original: real paper, real ink and real light."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Image, Mask, Points
from livescan.detect.finder import find_pages
from livescan.geometry.quad import project, rectangle
from livescan.imaging.masks import square
from livescan.imaging.thumbnails import darkest, filled_in, scaled_size

ORIGINAL = "original.png"
HELD_OUT = np.s_[3::4]  # of the sheets, so that no validating photo shows print that was trained on
MATCHING_PX, LIGHT_PX, SCENE_PX = 1100, 640, 512
LEAST_MATCHES = 30
RIM_SHARE = 0.035  # no print tells where a bent edge lies, so the desk may show this far in


@dataclass(frozen=True, eq=False)
class RealSheet:
    photo: Image  # on the original's grid, at about the camera's resolution
    original: Image
    scene: Image  # the photo as it was taken, squeezed into a square
    outline: Points  # of the sheet in that, with many points to a side
    corners: Points

    def printed(self, size: tuple[int, int]) -> Mask:
        """255 on the print and its blurred fringe."""
        inked = cv2.compare(darkest(cv2.resize(self.original, size, interpolation=cv2.INTER_AREA)), 251, cv2.CMP_LT)
        return cv2.dilate(inked, square(0.008 * max(size)))

    def light(self) -> Floats:
        """Its shadows, panels and creases with no print, as logarithms of the photo's levels."""
        size = scaled_size(self.photo, LIGHT_PX / max(self.photo.shape))
        levels = np.log(np.float32(cv2.resize(self.photo, size, interpolation=cv2.INTER_AREA)) + 2)
        return filled_in(levels, ~self.printed(size))

    def evened(self) -> Gray:
        """In grey, with its paper about white and its creases left in."""
        paper = cv2.GaussianBlur(np.exp(self.light()), (0, 0), 2)
        paper = cv2.resize(cv2.cvtColor(paper, cv2.COLOR_BGR2GRAY), self.photo.shape[1::-1])
        return cv2.divide(cv2.cvtColor(self.photo, cv2.COLOR_BGR2GRAY), paper - 2, scale=255, dtype=cv2.CV_8U)


def real_sheets(folder: Path) -> tuple[list[RealSheet], list[RealSheet]]:
    """Those to train on, and those to validate on. Each folder within holds `ORIGINAL` and photos of its print."""
    folders = sorted(path.parent for path in folder.glob(f"*/{ORIGINAL}"))
    if not folders[HELD_OUT]:
        raise SystemExit(f"{folder} needs four folders or more, each with {ORIGINAL} and photos of it as .jpg")
    trained, held_out = [], []
    for each in folders:
        original = cv2.imread(str(each / ORIGINAL))
        laid = (laid_on_original(cv2.imread(str(path)), original) for path in sorted(each.glob("*.jpg")))
        (held_out if each in folders[HELD_OUT] else trained).extend(sheet for sheet in laid if sheet)
    return trained, held_out


def laid_on_original(photo: Image, original: Image) -> RealSheet | None:
    """By matched features and a spline through them, then by optical flow. None if the print does not match."""
    scales = [MATCHING_PX / max(original.shape), 1.15 * MATCHING_PX / max(photo.shape)]
    wanted, seen = (
        _print_of(cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA))
        for image, scale in zip((original, photo), scales, strict=True)
    )
    here, there = _matches(wanted, seen)
    if len(here) < LEAST_MATCHES:
        return None
    corners = [quad.corners * scales[1] for quad in find_pages(photo)[:1]]
    places = _flowed(wanted, seen, _spline(here, there, wanted.shape[::-1], corners))
    photo_px = np.linalg.norm(np.diff(places, axis=0), axis=2).mean() / scales[1]  # to each of `wanted`
    size = scaled_size(wanted, float(photo_px))
    places = (cv2.resize(places, size) + 0.5) / np.float32(scales[1]) - 0.5
    laid = cv2.remap(photo, places, None, cv2.INTER_LANCZOS4, borderMode=cv2.BORDER_REPLICATE)
    rim, original = round(RIM_SHARE * max(size)), cv2.resize(original, size, interpolation=cv2.INTER_AREA)
    outline = np.vstack([places[0, ::40], places[::40, -1], places[-1, ::-40], places[::-40, 0]])
    scene = cv2.resize(photo, (SCENE_PX, SCENE_PX), interpolation=cv2.INTER_AREA)
    inner, to_scene = np.s_[rim:-rim, rim:-rim], np.divide(SCENE_PX, photo.shape[1::-1])
    tips = places[[0, 0, -1, -1], [0, -1, -1, 0]]
    return RealSheet(laid[inner].copy(), original[inner].copy(), scene, outline * to_scene, tips * to_scene)


def _print_of(image: Image) -> Gray:
    """Print and fills at one strength, in any light."""
    level = cv2.GaussianBlur(darkest(image), (0, 0), 0.8)
    depth = 1 - level / (cv2.morphologyEx(level, cv2.MORPH_CLOSE, square(0.04 * MATCHING_PX)) + np.float32(1))
    thin = 1 - level / (cv2.morphologyEx(level, cv2.MORPH_CLOSE, square(9)) + np.float32(1))
    strongest = cv2.GaussianBlur(cv2.dilate(thin, square(15)), (0, 0), 6)
    return cv2.convertScaleAbs(np.maximum(thin / (strongest + 0.1), np.clip(4 * depth - 1.4, 0, 0.8)), alpha=255)


def _matches(wanted: Gray, seen: Gray) -> tuple[Points, Points]:
    """Features that both show, less those that an affine map through their neighbours puts elsewhere."""
    (ours, a), (theirs, b) = (cv2.SIFT_create(3500).detectAndCompute(each, None) for each in (wanted, seen))
    if a is None or b is None or len(b) < 2:
        return np.empty((0, 2)), np.empty((0, 2))
    good = [best for best, other in cv2.BFMatcher().knnMatch(a, b, 2) if best.distance < 0.8 * other.distance]
    here, there = np.reshape([(ours[m.queryIdx].pt, theirs[m.trainIdx].pt) for m in good], (-1, 2, 2)).swapaxes(0, 1)
    if len(here) < LEAST_MATCHES:
        return here, there
    kept = cv2.findHomography(here, there, cv2.RANSAC, 0.04 * MATCHING_PX)[1].ravel() > 0
    here, there = here[kept], there[kept]
    agrees = np.zeros(len(here), bool)
    for index, place in enumerate(here):
        near = np.argsort(np.hypot(*(here - place).T))[:14]
        inliers = cv2.estimateAffine2D(here[near], there[near], ransacReprojThreshold=3)[1].ravel()
        agrees[index] = inliers[near == index].any() and inliers.sum() > 8
    return here[agrees], there[agrees]


def _spline(here: Points, there: Points, size: tuple[int, int], outlines: list[Points]) -> Floats:
    """Where each pixel of the original is: a homography, and a thin-plate spline of what that leaves."""
    matrix, corners = cv2.findHomography(here, there)[0], rectangle(*size)
    for outline in outlines:  # margins have no features
        gaps = np.linalg.norm(project(corners, matrix)[:, None] - outline, axis=2)
        near = gaps.min(1) < 0.1 * MATCHING_PX
        here, there = np.vstack([here, corners[near]]), np.vstack([there, outline[gaps.argmin(1)][near]])

    def terms(points: Points) -> Floats:
        squares = np.square((points[:, None] - here) / MATCHING_PX).sum(2)
        return np.c_[squares * np.log(squares + 1e-12), np.ones(len(points)), points / MATCHING_PX]

    system = np.vstack([terms(here), np.c_[terms(here)[:, -3:].T, np.zeros((3, 3))]])
    system[: len(here), : len(here)] += 2e-3 * np.eye(len(here))
    weights = np.linalg.solve(system, np.vstack([there - project(here, matrix), np.zeros((3, 2))]))
    grid = _grid(size)
    nodes = cv2.resize(grid, (size[0] // 12, size[1] // 12), interpolation=cv2.INTER_AREA)
    bends = np.float32(terms(nodes.reshape(-1, 2)) @ weights).reshape(nodes.shape)
    return cv2.perspectiveTransform(grid, matrix) + cv2.resize(bends, size)


def _flowed(wanted: Gray, seen: Gray, places: Floats) -> Floats:
    weight = cv2.merge([np.float32(cv2.morphologyEx(wanted, cv2.MORPH_GRADIENT, square(3)) > 60)] * 2)
    flow = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    for spread_px in (24, 14, 8):
        moves = flow.calc(wanted, cv2.remap(seen, places, None, cv2.INTER_LINEAR), None)
        sums, weights = (_spread(each, spread_px) for each in (moves * weight, weight))
        moved = _grid(wanted.shape[::-1]) + sums / (weights + 0.01)
        places = cv2.remap(places, moved, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return places


def _spread(values: Floats, spread_px: float) -> Floats:
    small = cv2.resize(values, scaled_size(values, 0.25), interpolation=cv2.INTER_AREA)
    return cv2.resize(cv2.GaussianBlur(small, (0, 0), spread_px / 4), values.shape[1::-1])


def _grid(size: tuple[int, int]) -> Floats:
    return np.dstack(np.meshgrid(*(np.arange(side, dtype=np.float32) for side in size)))
