import numpy as np

from livescan import find_pages
from livescan.classroom.changes import SETTLING_FRAMES, Changes
from livescan.classroom.view import FlatView
from tests.support.lessons import tinted


def test_an_untouched_page_is_left_alone_until_its_picture_changes_size():
    changes, page = Changes(), np.full((40, 30), 200, np.uint8)
    for frame in range(SETTLING_FRAMES + 1):
        changes.is_due(page, frame / 30, moved=False)
    assert not changes.is_due(page, 0.2, moved=False)
    assert changes.is_due(page[:39], 0.25, moved=False)


def test_another_sheet_of_text_in_the_very_same_place_is_known_to_be_another():
    view, grips, [quad] = FlatView(), [], find_pages(tinted(0))
    for number, (sheet, is_written) in enumerate([(0, False)] * 12 + [(0, True)] * 3 + [(1, False)] * 3):
        view.update(tinted(sheet, written=is_written), quad, number / 10)
        grips.append(view.grip)
    assert grips[11] == grips[14] != grips[-1]
