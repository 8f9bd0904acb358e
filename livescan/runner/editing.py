"""Edits and retakes, which take time, and are worked out again if the page changes meanwhile."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from livescan.ledger.captures import Retake
from livescan.ledger.changes import Change, Edit, Outcome, Settle
from livescan.ledger.merging import carried_over, is_only_marked, is_tied_to_picture, merged
from livescan.ledger.record import Record
from livescan.ledger.scan import ConflictError, NoSuchPageError, Scan, StaleError
from livescan.page import Page, Recipe
from livescan.runner.carrying import with_marks_of
from livescan.runner.stores import Store
from livescan.store.folder import ScanFolder


def edit(folder: ScanFolder, base: Record, wanted: Recipe) -> Outcome:
    """Change the page as `wanted` differs from the recipe that it had as `base`."""
    if not is_only_marked(base.recipe, wanted):
        folder.apply(Settle(base.id))
    while True:
        scan = folder.scan
        now, is_same = scan.record(base.id), scan.has_same_original(base)
        if not is_same and is_tied_to_picture(base.recipe, wanted):
            raise ConflictError("The page has been scanned anew. Open it again, and repeat your change.")
        recipe, page = (merged if is_same else carried_over)(base.recipe, wanted, now.recipe), folder.load(base.id)
        with suppress(StaleError):
            return folder.apply(Edit(now.id, now.revision, _redone(page, recipe)))


def retake(
    store: Store, save: Callable[[Change], Outcome], asked: Sequence[Record], pages: list[Page], key: int = 0
) -> Outcome:
    """What the user has chosen for the old pages since they `asked` is done to the new ones."""
    if len(asked) == 1 and asked[0].recipe.book and len(pages) > 1:
        pages = [_half_of(pages, asked[0], store.scan)]
    while True:
        present = {record.id: record for record in store.scan.records}
        pairs, new = [(then, present[then.id]) for then in asked if then.id in present], list(pages)
        for place, ((then, now), page) in enumerate(zip(pairs, pages, strict=False)):
            recipe = carried_over(then.recipe, now.recipe, page.recipe) if then.capture == now.capture else page.recipe
            new[place] = page if recipe == page.recipe else _redone(page, recipe)
        with suppress(StaleError, NoSuchPageError):
            new = with_marks_of(store, [now for _, now in pairs], new, is_same=False)
            return save(Retake({now.id: now.revision for _, now in pairs}, new, key))


def _half_of(spread: list[Page], old: Record, scan: Scan) -> Page:
    """By its place in its own spread, or if that is no longer known, in the camera's picture."""
    halves = sorted(scan.pages_of(old.sheet), key=lambda record: record.id)
    if len(halves) == len(spread) and old.id in (ids := [record.id for record in halves]):
        return spread[ids.index(old.id)]
    return min(spread, key=lambda page: float(np.linalg.norm(page.corners.mean(0) - np.mean(old.corners, 0))))


def _redone(page: Page, recipe: Recipe) -> Page:
    from livescan.develop.render import redo  # numba loads here

    return redo(page, recipe)
