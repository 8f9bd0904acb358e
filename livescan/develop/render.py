"""From a page's original and recipe to its image."""

import math
from dataclasses import replace

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image, Matrix, Points
from livescan.develop.clean.modes import black_and_white, enhance
from livescan.develop.flatten.curl.finder import find_curl
from livescan.develop.flatten.curl.unrolling import Curl
from livescan.develop.merge.grid import ZOOM_RANGE
from livescan.develop.repair import mend
from livescan.develop.size.recrop import remeasured
from livescan.errors import LivescanError
from livescan.geometry.paper import PAPERS_MM
from livescan.geometry.quad import homography, project, rectangle, side_lengths
from livescan.imaging.cuts import cut_letters
from livescan.imaging.marks import with_marks
from livescan.imaging.thumbnails import resized
from livescan.imaging.two_levels import JPEG_SLACK, has_two_levels, in_two_levels
from livescan.page import MOST_PAGE_PIXELS, Page, Recipe

CUT_OFF_DIAGONALS = 0.01  # how far an outline may reach out of the frame
_TURNS = (None, cv2.ROTATE_90_CLOCKWISE, cv2.ROTATE_180, cv2.ROTATE_90_COUNTERCLOCKWISE)


def redo(page: Page, recipe: Recipe) -> Page:
    """The page made again from its original by another recipe."""
    old, corners, size = page.recipe, np.array(recipe.corners), np.array(page.original.shape[1::-1])
    if recipe.corners != old.corners:
        if (np.abs(corners - size / 2) > size).any():
            raise LivescanError("the crop lies far outside the picture: move its corners nearer")
        frame = frame_outline(page)
        beyond_px = max(-cv2.pointPolygonTest(np.float32(frame), (x, y), True) for x, y in recipe.corners)
        is_in_view = beyond_px <= CUT_OFF_DIAGONALS * np.hypot(*frame[2] - frame[0])
        page = replace(
            page,
            corners=project(corners, homography(np.array(old.corners), page.corners)),
            flags=page.flags - {"no-outline", *["cut-off"] * bool(is_in_view)},
        )
    curl = curl_of(page.original, recipe)
    if (recipe.corners, recipe.paper, recipe.uncurl) != (old.corners, old.paper, old.uncurl):
        recipe = remeasured(recipe, old, page.original.shape[1::-1], curl, had_company=page.scene is not None)
    return turned(render(replace(page, recipe=recipe), curl), recipe.quarter_turns)


def camera_of(recipe: Recipe) -> Matrix | None:
    """The recipe's camera as a matrix."""
    return None if recipe.camera is None else np.reshape(recipe.camera, (3, 3))


def frame_outline(page: Page) -> Points:
    """The border of what the camera saw, in the original's pixels. Its axis goes through the middle of the frame."""
    if (camera := camera_of(page.recipe)) is None:
        return rectangle(*page.original.shape[1::-1])
    to_frame = homography(np.array(page.recipe.corners), page.corners)
    middle = project(np.zeros((1, 2)), to_frame @ camera)[0]
    return project(rectangle(*2 * middle + 1), np.linalg.inv(to_frame))


def curl_of(original: Image, recipe: Recipe) -> Curl | None:
    """How the page is bent, if the recipe asks and it is."""
    return find_curl(original, np.array(recipe.corners), camera_of(recipe), book=recipe.book) if recipe.uncurl else None


def render(page: Page, curl: Curl | None) -> Page:
    """The page with the image that its recipe gives, not yet turned."""
    recipe = page.recipe
    original, covered_text = mend(page.original, recipe)
    corners = np.array(recipe.corners)
    sides = side_lengths(corners).reshape(2, 2).mean(0)
    paper_px = recipe.size_px or _whole(sides / recipe.filled * min(math.sqrt(MOST_PAGE_PIXELS / sides.prod()), 1))
    size = _whole(np.multiply(paper_px, recipe.filled))
    # The work is done at the size asked for, unless that would alias or far exceeds what the camera saw.
    asked = recipe.zoom * sum(size) / sides.sum()
    zoom = min(float(np.clip(asked, *ZOOM_RANGE)), asked * math.sqrt(MOST_PAGE_PIXELS / math.prod(size)))
    working = _whole(np.multiply(size, zoom / asked))
    flat = curl.unroll(original, working) if curl else _cropped(original, corners, working)
    is_cut = not page.flags & {"no-outline", "cut-off"} and len(cut_letters(flat)) > 0
    is_card = tuple(sorted(recipe.size_mm)) == PAPERS_MM["card"]
    restore = recipe.restore and not page.flags & {"too-small", "blurred"}  # crisp strokes there would be guesses
    is_clean = recipe.mode == "bw" and has_two_levels(page.original, JPEG_SLACK)  # by the scanner that made it
    image, is_faithful = enhance(
        flat,
        "photo" if is_clean else recipe.mode,
        zoom=zoom,
        paper_edges=recipe.paper_edges,
        restore=restore,
        is_card=is_card,
    )
    image = resized(image, size) if asked <= zoom else cv2.resize(image, size, interpolation=cv2.INTER_CUBIC)
    image = image.copy() if np.may_share_memory(image, page.original) else image
    found = {"covered-text": covered_text, "altered": not is_faithful, "crooked": curl and curl.is_poor}
    found["cut-writing"] = is_cut
    flags = page.flags.difference(found).union(flag for flag, holds in found.items() if holds)
    if recipe.mode == "bw":
        image = in_two_levels(image) if is_clean else black_and_white(image)
    image = _on_paper(image, paper_px)
    if recipe.marks:
        onto = to_image(replace(recipe, quarter_turns=0), paper_px)
        image = with_marks(image, (mark.moved(onto) for mark in recipe.marks))
    return replace(page, image=image, size_mm=recipe.size_mm, flags=flags)


def to_image(recipe: Recipe, size: tuple[int, ...]) -> Matrix:
    """From the original to a finished image of this size, as if the sheet were flat."""
    filled = np.array(recipe.filled[:: -1 if recipe.quarter_turns % 2 else 1])
    crop = rectangle(*size * filled) + size * (1 - filled) / 2
    return homography(np.array(recipe.corners), np.roll(crop, -recipe.quarter_turns, axis=0))


def turned(page: Page, quarter_turns: int) -> Page:
    """A page from `render`, turned clockwise."""
    recipe = replace(page.recipe, quarter_turns=quarter_turns)
    image = cv2.rotate(page.image, _TURNS[recipe.quarter_turns]) if recipe.quarter_turns else page.image
    return replace(page, image=image, recipe=recipe, size_mm=page.size_mm[::-1] if quarter_turns % 2 else page.size_mm)


def _on_paper(image: Image, paper_px: tuple[int, int]) -> Image:
    wider, taller = paper_px[0] - image.shape[1], paper_px[1] - len(image)
    borders = taller // 2, taller - taller // 2, wider // 2, wider - wider // 2
    return cv2.copyMakeBorder(image, *borders, cv2.BORDER_CONSTANT, value=(255,) * 3) if any(borders) else image


def _cropped(original: Image, corners: Points, size: tuple[int, int]) -> Image:
    left, top = np.maximum(np.rint(corners[0] + 0.5), 0).astype(int)
    crop = original[top : top + size[1], left : left + size[0]]
    if crop.shape[1::-1] == size and np.allclose(corners - (left, top), rectangle(*size), rtol=0, atol=0.01):
        return crop
    matrix = homography(corners, rectangle(*size))
    return cv2.warpPerspective(original, matrix, size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)


def _whole(size: Floats) -> tuple[int, int]:
    return max(round(size[0]), 1), max(round(size[1]), 1)
