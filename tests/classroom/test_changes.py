import numpy as np

from livescan.classroom.changes import SETTLING_FRAMES, Changes


def test_an_untouched_page_is_left_alone_until_its_picture_changes_size():
    changes, page = Changes(), np.full((40, 30), 200, np.uint8)
    for frame in range(SETTLING_FRAMES + 1):
        changes.is_due(page, frame / 30, moved=False)
    assert not changes.is_due(page, 0.2, moved=False)
    assert changes.is_due(page[:39], 0.25, moved=False)
