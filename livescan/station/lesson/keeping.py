"""From the picture on the screen and its marks to a page of the scan."""

from dataclasses import replace

import numpy as np

from livescan.classroom.marking import MOST_LAYERS, Layer, Marking, Origin
from livescan.common.arrays import Matrix
from livescan.errors import LivescanError
from livescan.geometry.quad import homography, ordered_like, project, rectangle
from livescan.imaging.locating import locate, stretch
from livescan.ledger.scan import ConflictError, NoSuchPageError
from livescan.page import Page
from livescan.runner.carrying import landmarks_on
from livescan.runner.runner import Runner

SAVE_TIMEOUT_S = 120.0


def recalled(runner: Runner, page_ids: tuple[int, ...]) -> Layer | None:
    """The marks that these pages have, of which the last drawn is the first to be undone."""
    try:
        if not runner.folder.record(page_ids[0]).recipe.marks:
            return None
        page = runner.folder.load(page_ids[0])
    except LivescanError:
        return None
    anchor, onto = landmarks_on(page)
    marks = tuple(mark.moved(onto) for mark in page.recipe.marks)
    return Layer(anchor, None, page_ids, [marks[:count] for count in range(len(marks) + 1)], marks)


def pages_for(runner: Runner, origin: Origin) -> tuple[int, ...]:
    """Those that show this picture's sheet. If the scan has none, the picture is saved now."""
    runner.drain()
    present = {record.id for record in runner.folder.records}
    sheet, latest = origin.sheet, runner.latest
    if sheet is None and origin.is_board and latest and latest.view._board is not None:  # it may have been saved since
        sheet = next(iter(latest.view._sheets), None)
        origin.page_ids = () if sheet else tuple(runner.capture().result(SAVE_TIMEOUT_S))
        present.update(origin.page_ids)
    known = tuple(runner.pages_of(sheet)) if sheet else ()
    if not (page_ids := known or tuple(each for each in origin.page_ids if each in present)):
        page_ids = tuple(runner.keep(origin.image, origin.quad, origin.frame).result(SAVE_TIMEOUT_S))
    origin.page_ids = page_ids
    return page_ids


def save_layer(runner: Runner, marking: Marking, layer: Layer) -> None:
    """Drawing on a sheet saves it."""
    if not _is_in_scan(runner, layer):
        if layer.origin is None or not (page_ids := pages_for(runner, layer.origin)):
            marking.drop(layer)
            raise LivescanError("Their page is not in the scan.")
        page = runner.folder.load(page_ids[0])
        back = np.linalg.inv(_onto(page, layer))
        marking.bind(layer, page_ids, tuple(mark.moved(back) for mark in page.recipe.marks))
    marks = layer.marks
    for page_id in layer.page_ids:
        while True:
            record, page = runner.folder.record(page_id), runner.folder.load(page_id)
            onto = _onto(page, layer)
            try:
                runner.edit(record, replace(record.recipe, marks=tuple(mark.moved(onto) for mark in marks)))
                break
            except ConflictError:  # a better view has come meanwhile
                if runner.folder.record(page_id).revision == record.revision:
                    raise
    layer.saved = marks


def forget_saved(runner: Runner, marking: Marking) -> None:
    """The scan has the last word. A layer that it has changed, or an old one, is read from it again when needed."""
    with marking.lock:
        for age, layer in enumerate(reversed(marking.layers)):
            if layer.marks != layer.saved or (not layer.page_ids and layer is marking.current):
                continue
            is_outdated = _count_on(runner, layer) != len(layer.saved)
            if is_outdated or (age >= MOST_LAYERS and layer is not marking.current):
                marking.drop(layer)


def _is_in_scan(runner: Runner, layer: Layer) -> bool:
    return _count_on(runner, layer) is not None


def _count_on(runner: Runner, layer: Layer) -> int | None:
    try:
        return min((len(runner.folder.record(each).recipe.marks) for each in layer.page_ids), default=None)
    except NoSuchPageError:
        return None


def _onto(page: Page, layer: Layer) -> Matrix:
    """From the layer's pixels to the original's: by the writing, or with too little of that by where it lay."""
    landmarks, from_original = landmarks_on(page)
    origin, whole = layer.origin, rectangle(*layer.anchor.size)
    found = locate(layer.anchor, landmarks)
    if found is not None or origin is None:
        return np.linalg.inv(from_original) @ (stretch(layer.anchor.size, landmarks.size) if found is None else found)
    from_frame = homography(page.corners, np.array(page.recipe.corners))
    if origin.corners is None or len(layer.page_ids) > 1 or origin.is_board:
        place = rectangle(*origin.image.shape[1::-1]) if origin.corners is None else origin.corners
        return from_frame @ homography(whole, place)
    return homography(whole, project(ordered_like(page.corners, origin.corners), from_frame))
