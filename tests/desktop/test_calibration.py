"""The calibration window under Xvfb."""

import itertools

import numpy as np
import pytest

from livescan.calibrate.sessions import LensSession
from livescan.desktop import paint
from livescan.desktop.calibration import draw_calibration
from livescan.store.lenses import load_lens
from tests.desktop.test_window import desktop  # noqa: F401 - a fixture
from tests.support.boards import LENS, photos
from tests.support.mjpeg_server import MjpegServer
from tests.support.process import Livescan


@pytest.fixture
def screen(request):
    return request.getfixturevalue("desktop")


def test_the_area_that_is_asked_for_is_the_one_lit_up():
    session, frame = LensSession(), photos()[0]
    session.update(frame, 0.0, "stills")
    blue, _, red = draw_calibration((640, 544), np.zeros_like(frame), session).astype(int).transpose(2, 0, 1)
    rows, columns = np.nonzero(red > blue + 50)
    assert "top left" in session.advice
    assert len(rows) > 8000
    assert rows.max() < 120
    assert columns.max() < 160


def test_enter_finishes_early_with_the_views_that_there_are(screen, tmp_path):
    tour = [photo for photo in photos()[:8] for _ in range(10)]
    with (
        MjpegServer(itertools.cycle(tour), fps=25) as camera,
        Livescan("calibrate", camera.url, "-o", tmp_path / "lens.json", display=screen.name) as run,
    ):
        run.wait_for(lambda: run.said("bottom right") or run.said("nearer, farther"))
        run.wait_for(lambda: screen.count(paint.BLUE) > 500)  # the board's corners
        screen.press("Return")
        assert run.status() == 0
    assert load_lens(tmp_path / "lens.json").focal_px == pytest.approx(LENS.focal_px, rel=0.01)


def test_escape_cancels_and_saves_nothing(screen, tmp_path):
    with (
        MjpegServer(photos()[:1], fps=10) as camera,
        Livescan("calibrate", camera.url, "-o", tmp_path / "lens.json", display=screen.name) as run,
    ):
        run.wait_for(lambda: screen.count(paint.BLUE) > 500)
        screen.press("Escape")
        assert run.status() == 130
    assert not (tmp_path / "lens.json").exists()
