"""The outlines of all the objects in one picture, and the pages that they become."""

from dataclasses import replace

import numpy as np

from livescan.burst import Burst, Evidence, Layout, SharedScale
from livescan.common.arrays import Points
from livescan.detect.finder import find_pages
from livescan.develop.pipeline import develop_burst
from livescan.develop.render import redo
from livescan.errors import LivescanError
from livescan.geometry.order import in_reading_order
from livescan.geometry.quad import Quad, homography, project, rectangle, shared_area, signed_area
from livescan.ledger.captures import PartNewPages
from livescan.ledger.changes import Add, Change, Delete, Edit
from livescan.ledger.scan import ConflictError
from livescan.page import Page
from livescan.runner.runner import Runner
from livescan.settings import Settings
from livescan.station.schemas import Outline
from livescan.store.folder import ScanFolder

UNMOVED_PX = 0.02


def outlines_of(folder: ScanFolder, page_id: int) -> list[Outline]:
    """In the pixels of the page's scene. A page that was alone in view has only its original for a scene."""
    record = folder.record(page_id)
    if record.scene is None:
        return [Outline(record.id, list(record.recipe.corners))]
    return [Outline(each.id, list(each.corners)) for each in folder.records if each.scene == record.scene]


def apply_outlines(runner: Runner, folder: ScanFolder, page_id: int, outlines: list[Outline]) -> list[int]:
    """Make the scene's pages match these outlines, and return their ids in the same order. It is one step."""
    scan = folder.scan
    present = {outline.page: np.array(outline.corners) for outline in outlines_of(folder, page_id) if outline.page}
    named = [outline.page for outline in outlines if outline.page is not None]
    if len(set(named)) < len(named) or not set(named) <= set(present):
        raise LivescanError("An outline names a page twice, or one of another picture. Load the outlines again.")
    page = folder.load(page_id)
    size = np.array((page.original if page.scene is None else page.scene).shape[1::-1])
    for outline in outlines:  # before anything changes
        replace(page.recipe, corners=tuple(outline.corners))  # refuses a crossed one
        if (np.abs(outline.corners - size / 2) > size).any():
            raise LivescanError("An outline lies far outside the picture. Move its corners nearer.")
    gets_company = page.scene is None and len(named) < len(outlines)
    if gets_company:  # its original becomes their scene
        flags = page.flags - {"more-objects"}
        page = replace(page, scene=page.original, corners=np.array(page.recipe.corners), flags=flags)

    changes: dict[int, Edit | Add] = {}  # by the outline's place
    for place, outline in enumerate(outlines):
        corners, old_id = np.array(outline.corners), outline.page
        if old_id is not None:
            old, is_moved = page if old_id == page_id else folder.load(old_id), _is_moved(corners, present[old_id])
            if not (is_moved or gets_company):
                continue
            if new := _from_original(old, corners) if is_moved else old:
                changes[place] = Edit(old_id, scan.record(old_id).revision, new)
                continue
        changes[place] = Add(_cut_out(page, corners), old_id or list(present)[-1], scan.record(page_id).scene)
    kept = {each.page for place, each in enumerate(outlines) if not isinstance(changes.get(place), Add)}
    dropped: list[Change] = [Delete(each, scan.record(each).revision) for each in present if each not in kept]
    parting = [PartNewPages()] * (runner.plan.settings.split == "page")
    outcome = runner.change(*changes.values(), *dropped, *parting, label="the new outlines", folder=folder)
    page_ids = {place: record.id for place, record in zip(changes, outcome.records, strict=True)}
    return [page_ids.get(place) or outline.page or 0 for place, outline in enumerate(outlines)]


def add_others(runner: Runner, folder: ScanFolder, page_id: int) -> list[int]:
    """Make a page of every thing in this page's picture that has none yet. Returns the ids of all its pages."""
    page, present = folder.load(page_id), outlines_of(folder, page_id)
    found = in_reading_order(find_pages(page.original if page.scene is None else page.scene, multi=True))
    others = [
        Outline(None, [(x, y) for x, y in quad.corners.tolist()])
        for quad in found
        if all(shared_area(quad.corners, np.array(each.corners)) < signed_area(quad.corners) / 2 for each in present)
    ]
    if not others:
        raise ConflictError("No other thing was found in the picture. Draw its outline under Objects in the editor.")
    return apply_outlines(runner, folder, page_id, present + others)


def _is_moved(corners: Points, before: Points) -> bool:
    return bool(np.abs(corners - before).max() >= UNMOVED_PX)


def _from_original(page: Page, corners: Points) -> Page | None:
    """The original is merged from many frames and so sharper than the scene. None if it does not reach this far."""
    if page.scene is None:
        return redo(page, replace(page.recipe, corners=tuple(map(tuple, corners))))
    crop = project(corners, homography(page.corners, np.array(page.recipe.corners)))
    if (crop < -1).any() or (crop > page.original.shape[1::-1]).any():
        return None
    return redo(page, replace(page.recipe, corners=tuple(map(tuple, crop))))


def _cut_out(page: Page, corners: Points) -> Page:
    assert page.scene is not None
    recipe = page.recipe
    scale = SharedScale(homography(page.corners, rectangle(*recipe.size_mm)), recipe.scale != "unknown")
    evidence = Evidence(layout=Layout((), scale) if recipe.paper == "auto" else None)
    burst = Burst(images=(page.scene,), quads=(Quad(corners),), frame=page.frame, fixed_crop=True, _evidence=evidence)
    return develop_burst(burst, Settings(mode=page.recipe.mode, multi=True))[0]
