"""What the window draws, and what its keys do, with no display."""

import cv2
import numpy as np
import pytest

from livescan.desktop import paint
from livescan.desktop.controls import SAME_PRESS_S, Controls
from livescan.desktop.face import Face
from livescan.desktop.keys import DEFAULT_KEYS, bound_keys
from livescan.desktop.overlay import draw_camera
from livescan.geometry.quad import Quad
from livescan.runner.events import Event, Snapshot
from livescan.runner.runner import Runner
from livescan.scanner import View
from livescan.store.folder import ScanFolder
from tests.support.desk import BY_HAND, PATIENCE_S, Camera, plain
from tests.support.folders import numbered_page
from tests.support.station import wait_for

CORNERS = np.array([[200.0, 100], [600, 120], [580, 500], [220, 480]])


@pytest.fixture
def runner(tmp_path):
    with ScanFolder(tmp_path) as folder, Runner([camera := Camera(plain(90))], folder, BY_HAND) as runner:
        camera.show(plain(90))
        yield runner


def drawn(view):
    canvas = np.zeros((300, 400, 3), np.uint8)
    draw_camera(canvas, Snapshot(image=np.zeros((600, 800, 3), np.uint8), view=view, time_s=0, serial=1), np.inf, 1)
    return canvas


def test_the_outline_is_drawn_within_a_pixel_of_the_pages_corners():
    dots = cv2.inRange(drawn(View(quads=(Quad(CORNERS),))), paint.WHITE, paint.WHITE)
    centres = cv2.connectedComponentsWithStats(dots)[3][1:]
    assert len(centres) == 4
    assert np.abs(centres[:, None] - CORNERS / 2).max(2).min(0).max() <= 1


def test_the_ring_fills_as_the_page_steadies():
    def ring_px(steadiness):
        return cv2.countNonZero(cv2.inRange(drawn(View(steadiness=steadiness)), paint.WHITE, paint.WHITE))

    assert ring_px(0) == 0 and ring_px(0.8) / ring_px(0.4) == pytest.approx(2, abs=0.15)


def test_an_outline_far_outside_the_picture_is_drawn_without_harm():
    assert drawn(View(quads=(Quad(CORNERS * 1e7 - 4e9), Quad(CORNERS + 5000)), steadiness=0.5)).any()


@pytest.mark.parametrize("size", [(480, 320), (1280, 650), (700, 1200), (2560, 1440)])
def test_every_button_is_in_reach_at_any_size_with_any_keys(runner, size):
    for number in range(5):
        runner.folder.add(numbered_page(number, flags=frozenset({"blank"})))
    face = Face(runner, bound_keys({"capture": ("volumedown",), "retake": ("pagedown",), "mode": ("backspace",)}))
    runner.plan.set_mode("bw")
    face.hear(Event("warning", "Größe 照片: " + "x" * 900))
    for wanted in ({"capture", "retake", "delete", "mode"}, {"freeze", "see_through", "fullscreen"}):
        assert face.draw(size).shape == (size[1], size[0], 3)
        boxes = dict(face.buttons)
        assert boxes.pop("check")[0] >= 0
        assert wanted | {"view", "help", "finish"} <= set(boxes)
        edges = [edge for left, _, width, _ in boxes.values() for edge in (left, left + width)]
        assert edges == sorted(edges) and edges[0] >= 0 and edges[-1] <= size[0]
        face.act("view")


def test_a_message_goes_away_by_itself(runner):
    now_s = 0.0
    runner.stop()
    runner.wait(PATIENCE_S)
    told, untold = (Face(runner, DEFAULT_KEYS, lambda: now_s) for _ in range(2))
    told.hear(Event("repeat", "Already scanned"))
    assert not np.array_equal(told.draw((1280, 650))[50:], untold.draw((1280, 650))[50:])
    now_s = 5.0
    assert np.array_equal(told.draw((1280, 650))[50:], untold.draw((1280, 650))[50:])


def test_a_bouncing_or_held_pedal_captures_once(runner):
    now_s = 0.0
    with Controls(runner, clock=lambda: now_s) as controls:
        for now_s in (*np.arange(0, 2, SAME_PRESS_S / 4), 3.0):  # noqa: B007 - the clock reads it
            controls.press("b")
    runner.stop()
    assert runner.wait(PATIENCE_S) and len(runner.folder.records) == 2


def test_a_key_with_nothing_to_do_says_so(runner):
    told = []
    runner.subscribe(lambda event: told.append(event.message))
    with Controls(runner) as controls:
        controls.press("d")
        controls.press("u")
    assert told == ["There is no page to delete.", "There is nothing to undo."]


def test_doubts_are_counted_shown_one_after_another_and_settled_by_keys(runner):
    flags = ["", "blurred", "", "blank", "altered", "crooked"]
    for number, flag in enumerate(flags):
        runner.folder.add(numbered_page(number, flags=frozenset(flag.split())))
    face, scan = Face(runner, DEFAULT_KEYS), lambda: runner.folder.scan

    def shows(page_id):
        wanted = numbered_page(page_id - 1).image[150, 70]
        wait_for(lambda: np.abs(face.draw((1280, 650))[385, 520].astype(int) - wanted).max() < 6)

    assert not face.act("delete") and face.act("check")
    shows(2)
    assert "Page 2: it is too blurred" in face.review.words
    face.act("retake")
    assert runner.plan.paused and "Lay page 2 under the camera" in face.review.words
    wait_for(lambda: np.abs(face.draw((1280, 650))[385, 520].astype(int) - 90).max() < 20)
    face.act("back")
    assert not runner.plan.paused
    for action, then in (("check", 2), ("check", 4), ("delete", 5), ("mode", 6), ("fine", 2)):
        face.act(action)
        shows(then)
    x, y = np.add(face.buttons["check"][:2], 6)
    assert face.button_at(x, y) == "check" and tuple(face.draw((1280, 650))[y, x]) == paint.AMBER
    face.act("fine")
    face.review.finish()
    face.draw((1280, 650))
    assert "check" not in face.buttons and not scan().to_check and scan().record(5).recipe.mode == "photo"
    assert [record.id for record in scan().records] == [1, 2, 3, 5, 6]
