"""From a burst or from stills to finished pages."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from livescan.arrays import Image, Points
from livescan.burst import Burst
from livescan.detect.border import crop_by_border
from livescan.develop import repair
from livescan.develop.book.spread import find_book_pages
from livescan.develop.grid import MARGIN_SHARE, Grid
from livescan.develop.kinds import is_blank, is_of_one_colour
from livescan.develop.negative import make_negative, photo_as_negative
from livescan.develop.printer import curl_of, printed, turned
from livescan.develop.sizing import chosen_dpi, remeasured, shape_through, size_in_mm, size_in_px, unrolled
from livescan.develop.squaring import squared
from livescan.develop.stills import bursts_of
from livescan.develop.upright import evidence_of_turns, quarter_turns, shows_writing
from livescan.errors import LivescanError
from livescan.geometry.lens import Lens
from livescan.geometry.lens_outline import ideal_corners
from livescan.geometry.paper import is_likely_upright, nominal_size, snap_measured
from livescan.geometry.quad import Quad, clockwise, homography, is_convex, project, rectangle, side_lengths
from livescan.page import LEAST_SIDE_PX, Page, Recipe
from livescan.settings import Settings

BOOK_MARGIN_SHARE = 0.12
CUT_OFF_DIAGONALS = 0.01


def develop_burst(burst: Burst, settings: Settings | None = None) -> list[Page]:
    """The pages in a burst: one, two for an open book, or none for a blank page that is dropped."""
    settings = settings or Settings()
    if settings.drop_blank and "blank" in burst.flags:
        return []
    frame = burst.images[burst.reference]
    if min(frame.shape[:2]) < 2 * LEAST_SIDE_PX:
        raise LivescanError(f"a picture of {frame.shape[1]}x{frame.shape[0]} pixels is too small to scan")
    shown = clockwise(burst.quads[burst.reference].corners) if burst.quads else None
    if shown is None or not is_convex(shown) or side_lengths(shown).min() < LEAST_SIDE_PX:
        burst, shown = replace(burst, quads=(), flags=burst.flags | {"no-outline"}), None
    if settings.book:
        outlines = find_book_pages(frame, shown)
    elif shown is None:
        outlines = [crop_by_border(frame).corners]
    else:
        as_shown = burst.fixed_crop or "no-outline" in burst.flags or settings.lens or settings.mode == "whiteboard"
        outlines = [shown if as_shown else squared(frame, shown)]
    pages = [_unturned_page(burst, outline, settings) for outline in outlines]
    evidence = np.sum([evidence_of_turns(page.image) for page in pages], axis=0)
    if (
        settings.multi
        and settings.mode == "auto"
        and not (shows_writing(evidence) or is_of_one_colour(frame, outlines[0]))
    ):
        # Among several objects that is a photo, even if its even sky looks like paper.
        pages = [redo(page, replace(page.recipe, mode="photo")) for page in pages]
    turns = quarter_turns(evidence)
    if (turns >= 2) != settings.right_to_left:
        pages.reverse()
    pages = [turned(page, turns) for page in pages]
    is_guess = settings.paper == "auto" and not (settings.lens and settings.lens.desk) and shows_writing(evidence)
    return [_with_likelier_size(page, settings.dpi) for page in pages] if is_guess else pages


def develop_stills(images: Sequence[Image], settings: Settings | None = None) -> list[Page]:
    """The pages in one still, or in several stills of the same thing. Stills of something else are left out."""
    settings = settings or Settings()
    if not images:
        raise LivescanError("there is no picture to scan: give at least one")
    pages = [page for burst in bursts_of(images, settings) for page in develop_burst(burst, settings)]
    pages = [replace(page, flags=page.flags | {"blank"}) if is_blank(page.image) else page for page in pages]
    return [page for page in pages if not (settings.drop_blank and "blank" in page.flags)]


def redo(page: Page, recipe: Recipe) -> Page:
    """The page made again from its original by another recipe."""
    old, corners, size = page.recipe, np.array(recipe.corners), np.array(page.original.shape[1::-1])
    if recipe.corners != old.corners:
        if (np.abs(corners - size / 2) > size).any():
            raise LivescanError("the crop lies far outside the picture: move its corners nearer")
        page = replace(page, corners=project(corners, homography(np.array(old.corners), page.corners)))
    curl = curl_of(page.original, recipe)
    if (recipe.corners, recipe.paper, recipe.uncurl) != (old.corners, old.paper, old.uncurl):
        recipe = remeasured(recipe, old, page.original.shape[1::-1], curl)
    return turned(printed(replace(page, recipe=recipe), curl), recipe.quarter_turns)


def warm_up() -> None:
    """Develop a tiny burst, so that the first real page does not wait for anything to load or compile."""
    frame = np.full((96, 96, 3), 200, np.uint8)
    frame[24:72, 24:72] -= np.kron(
        np.random.default_rng(0).random((16, 16, 1)) < 0.3, np.full((3, 3, 3), 150, np.uint8)
    )
    frames = frame, frame, np.roll(frame, 1, axis=0)
    develop_burst(Burst(images=frames, quads=(Quad(rectangle(80, 80) + 8),) * 3), Settings(dpi=50, paper="80x80"))
    repair.warm_up()


def _unturned_page(burst: Burst, corners: Points, settings: Settings) -> Page:
    frame = burst.images[burst.reference]
    size = frame.shape[1], frame.shape[0]
    lens = settings.lens.scaled_to(size) if settings.lens else None
    outlined = not burst.fixed_crop and "no-outline" not in burst.flags
    is_sheet = outlined and not settings.book and settings.mode != "whiteboard"
    outlines = _ideal_outlines(burst, corners, lens, refit=outlined and not settings.book)
    reference, camera = burst.reference % len(outlines), lens or Lens.unmeasured(size)

    shape = shape_through(camera, [outlines[reference], *outlines[::4]], measured=lens is not None)
    measured_mm = lens.measure_mm(outlines[reference]) if lens and settings.paper == "auto" else None
    size_mm = snap_measured(measured_mm) if measured_mm else size_in_mm(shape, settings.paper, is_sheet=is_sheet)
    dpi = settings.dpi or chosen_dpi(size_mm, corners)
    if len(burst.images) == 1 and lens is None and not settings.multi:
        negative = photo_as_negative(frame, corners)
    else:
        margin_share = BOOK_MARGIN_SHARE if settings.book else MARGIN_SHARE
        grid = Grid.around(outlines[reference], size_in_px(size_mm, dpi), margin_share)
        negative = make_negative(burst.images, outlines, reference, grid, lens, settings.merge)

    recipe = Recipe(
        corners=tuple(map(tuple, negative.corners)),
        mode=settings.mode,
        covers=() if burst.fixed_crop else repair.find_covers(negative.image, negative.corners, negative.unseen),
        repair=settings.repair,
        paper=settings.paper,
        uncurl=not burst.fixed_crop and settings.mode != "whiteboard",
        book=settings.book,
        paper_edges=not burst.fixed_crop,
        zoom=negative.zoom,
        camera=tuple((np.linalg.inv(negative.to_frame) @ camera.matrix).ravel()),
    )
    if curl := curl_of(negative.image, recipe):
        if measured_mm:
            size_mm = snap_measured(curl.resized(measured_mm))
        else:
            size_mm = size_in_mm(unrolled(shape, curl), settings.paper, is_sheet=is_sheet)
    recipe = replace(recipe, uncurl=curl is not None, size_mm=size_mm, size_px=size_in_px(size_mm, dpi))
    beyond_px = np.maximum(-corners, corners - size).max()
    page = Page(
        image=negative.image,
        original=negative.image,
        recipe=recipe,
        size_mm=size_mm,
        corners=corners,
        frame=burst.frame,
        flags=burst.flags | ({"cut-off"} if beyond_px > CUT_OFF_DIAGONALS * np.hypot(*size) else set()),
        scene=frame if settings.multi else None,
    )
    return printed(page, curl)


def _with_likelier_size(page: Page, dpi: int | None) -> Page:
    if is_likely_upright(page.size_mm):
        return page
    size_mm = nominal_size(page.recipe.size_mm[0] / page.recipe.size_mm[1])
    if dpi is not None:
        return redo(page, replace(page.recipe, size_mm=size_mm, size_px=size_in_px(size_mm, dpi)))
    recipe = replace(page.recipe, size_mm=size_mm)
    return replace(page, recipe=recipe, size_mm=size_mm[::-1] if recipe.quarter_turns % 2 else size_mm)


def _ideal_outlines(burst: Burst, corners: Points, lens: Lens | None, *, refit: bool) -> list[Points]:
    """Where `corners` of the reference frame are in each frame, as an ideal lens would show them."""
    tracked = [quad.corners if lens is None else lens.undistort(quad.corners) for quad in burst.quads]
    if lens is not None:
        corners = ideal_corners(burst.images[burst.reference], corners, lens) if refit else lens.undistort(corners)
    if not tracked:
        return [corners] * len(burst.images)
    return [project(corners, homography(tracked[burst.reference], each)) for each in tracked]
