import itertools

import cv2
import numpy as np
import pytest

from livescan import Scanner, Settings, develop_burst
from livescan.simulate.board import Classroom
from tests.support.whiteboards import faults_of

BOARD = Settings(board=True, restore=False)


class Lesson:
    def __init__(self, **room):
        self.room, self.scanner, self.bursts = Classroom(size=(640, 360), fps=5, **room), Scanner(BOARD), {}
        self._numbers = itertools.count()

    def watch(self, *actions):
        for image in itertools.chain(*actions):
            self.view = self.scanner.update(image, next(self._numbers) / self.room.fps)
            self.bursts |= {burst.sheet: burst for burst in self.view.bursts}
        return dict(self.room.strokes)

    def pages(self):
        self.bursts |= {burst.sheet: burst for burst in self.scanner.flush()}
        return [develop_burst(burst, BOARD)[0] for burst in self.bursts.values()]

    def assert_gives(self, *boards):
        pages = self.pages()
        assert len(pages) == len(boards)
        for page, strokes in zip(pages, boards, strict=True):
            missing_share, stray_share = faults_of(page, self.room, strokes)
            assert missing_share <= 0.02 and stray_share < 1e-4


@pytest.mark.parametrize(
    "room", [{"seed": 2}, {"seed": 1, "is_dark": True, "is_wide": True}], ids=["white shirt", "wide black"]
)
def test_a_board_is_saved_before_a_part_is_wiped_and_at_the_end_without_the_teacher(room):
    lesson = Lesson(**room)
    write, stand = lesson.room.write, lesson.room.stand
    first = lesson.watch(write(0, 5, 2, 11, 21, seconds=0.4), stand(-0.1, 0.8), stand(0.5, 4))
    second = lesson.watch(lesson.room.wipe(2, 3), write(6, 15, seconds=0.4), stand(0.1, 1))
    lesson.assert_gives(first, second)


def test_a_nudge_of_the_camera_and_a_change_of_the_light_make_no_second_page():
    lesson = Lesson(seed=0)
    write, stand = lesson.room.write, lesson.room.stand
    lesson.watch(write(0, 5, 2, 11, seconds=0.4), stand(-0.1, 2.4))
    nudge = np.float32([[1, 0, 7], [0, 1, -4]])
    later = itertools.chain(stand(-0.1, 1), write(13, seconds=0.4), stand(-0.1, 1))
    moved = (cv2.warpAffine(image, nudge, (640, 360), borderMode=cv2.BORDER_REPLICATE) for image in later)
    lesson.assert_gives(lesson.watch(cv2.convertScaleAbs(image, alpha=0.7) for image in moved))


def test_a_bare_board_gives_no_page_and_a_camera_that_swings_to_another_keeps_both():
    lesson = Lesson(seed=0)
    lesson.watch(lesson.room.stand(0.7, 3))
    assert not lesson.bursts
    first, white = lesson.watch(lesson.room.write(0, 5, seconds=0.4), lesson.room.stand(-0.1, 0.8)), lesson.room
    lesson.room = black = Classroom(seed=3, size=(640, 360), fps=5, is_dark=True)
    second = lesson.watch(black.stand(0.3, 4), black.write(2, 7, seconds=0.4), black.stand(-0.1, 1))
    pages = lesson.pages()
    assert len(pages) == 2 and max(faults_of(pages[0], white, first)[0], faults_of(pages[1], black, second)[0]) <= 0.02
