"""The outlines of all the objects in one picture, and the pages that they become."""

from dataclasses import replace

import numpy as np

from livescan.arrays import Points
from livescan.burst import Burst, Evidence, Layout, SharedScale
from livescan.develop.pipeline import develop_burst
from livescan.develop.render import redo
from livescan.errors import LivescanError
from livescan.geometry.quad import Quad, homography, project, rectangle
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


def apply_outlines(runner: Runner, page_id: int, outlines: list[Outline]) -> list[int]:
    """Make the scene's pages match these outlines, and return their ids in the same order."""
    folder = runner.folder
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
    if page.scene is None and len(named) < len(outlines):  # it gets company, so its original becomes their scene
        runner.settle(page_id)
        folder.replace(page_id, replace(page, scene=page.original, corners=np.array(page.recipe.corners)))
        page = folder.load(page_id)  # the folder knows a scene by its stored pixels

    page_ids, last_id = [], list(present)[-1]
    for outline in outlines:
        corners, old_id = np.array(outline.corners), outline.page
        if old_id is not None and np.abs(corners - present[old_id]).max() < UNMOVED_PX:
            page_ids.append(old_id)
        elif old_id is not None and (moved := _from_original(folder.load(old_id), corners)):
            runner.settle(old_id)
            page_ids.append(folder.replace(old_id, moved).id)
        else:
            # Added beside the old page and not over it, so that the old one can be restored.
            page_ids.append(folder.add(_cut_out(page, corners), after=old_id or last_id).id)
            last_id = last_id if old_id else page_ids[-1]
    for dropped in set(present) - set(page_ids):
        runner.delete(dropped)
    return page_ids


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
