import itertools
import json
import signal
import subprocess
from pathlib import Path

import cv2
import numpy as np
import pytest

from livescan.calibrate.boards import BoardFinder
from livescan.simulate import printing
from livescan.simulate.boards import printed_target
from livescan.store.lenses import load_lens, remembered_lens, save_lens
from tests.support.boards import LENS, photos
from tests.support.desk import write_video
from tests.support.mjpeg_server import MjpegServer
from tests.support.optics import on_desk, stand
from tests.support.process import Livescan

SHIPPED = Path(__file__).parents[2] / "calibration"


def saved(images, folder="photos"):
    Path(folder).mkdir()
    for number, image in enumerate(images):
        cv2.imwrite(f"{folder}/{number}.jpg", image)
    return folder


def rendered(pdf, dpi=100):
    subprocess.run(["pdftoppm", "-r", str(dpi), "-png", "-singlefile", pdf, "rendered"], check=True)
    return cv2.imread("rendered.png")


@pytest.mark.parametrize(("paper", "size_mm"), [("a4", (210, 297)), ("letter", (215.9, 279.4))])
def test_the_target_prints_with_24_mm_squares_and_is_the_one_that_is_shipped(livescan, paper, size_mm):
    assert livescan("calibrate", "--target", "target.pdf", "--paper", paper).results == ["target.pdf"]
    page = rendered("target.pdf")
    view = BoardFinder().find(page)
    to_mm = cv2.estimateAffine2D(view.places, view.pixels * 0.254)[0]
    assert np.multiply(page.shape[1::-1], 0.254) == pytest.approx(size_mm, abs=0.3)
    assert (view.is_target, len(view.pixels)) == (True, 54)
    assert np.diag(to_mm) == pytest.approx((24, 24), abs=0.05)
    assert np.array_equal(page, rendered(SHIPPED / f"target-{paper}.pdf"))


def test_photos_give_the_json_line_and_the_file(livescan):
    folder = saved([*photos(plain=True), np.zeros_like(photos()[0])])
    outcome = livescan("calibrate", folder, "--board", "9x6", "--json", "-o", "lens.json")
    (line,) = outcome.lines
    assert (line["fx"], line["fy"], line["cx"], line["cy"]) == pytest.approx((496, 496, LENS.cx, LENS.cy), abs=2)
    assert line["distortion"][0] == pytest.approx(-0.25, abs=0.01)
    assert line["rms_px"] < 0.2
    assert line == json.loads(Path("lens.json").read_text())
    assert any("No board found" in message and "12.jpg" in message for message in outcome.messages)


def test_a_video_gives_a_profile_beside_an_earlier_one_and_for_its_camera(livescan):
    write_video(Path("tour.avi"), [photo for photo in photos() for _ in range(2)], fps=5)
    Path("lens.json").write_text("earlier")
    assert "reprojection error" in livescan("calibrate", "tour.avi").results[0]
    assert Path("lens.json").read_text() == "earlier"
    assert load_lens("lens-2.json").focal_px == pytest.approx(LENS.focal_px, rel=0.01)

    outcome = livescan("calibrate", "tour.avi", "--camera", "http://me:secret@127.0.0.1:9/tour")
    assert remembered_lens("http://127.0.0.1:9/tour").fx == pytest.approx(load_lens("lens-2.json").fx)
    assert "secret" not in str(outcome)


def test_a_refused_set_leaves_the_earlier_profile_alone(livescan):
    save_lens(LENS, "lens.json")
    outcome = livescan("calibrate", saved(photos()[:3]), "-o", "lens.json", "--json")
    assert (outcome.status, outcome.results, len(outcome.messages)) == (1, [], 1)
    assert "Only 3" in outcome.messages[0]
    assert load_lens("lens.json") == LENS


@pytest.mark.parametrize(
    "words",
    [
        ("--board", "9"),
        ("--board", "2x30"),
        ("--desk", "--board", "9x6"),
        ("--desk", "--square", "nan"),
        ("--square", "24"),
        ("--target", "photo.jpg"),
        ("--target", "a.pdf", "--desk"),
        ("-o", "photo.jpg"),
        ("--paper", "huge"),
    ],
)
def test_wrong_usage_is_status_2(livescan, words):
    assert livescan("calibrate", *words).status == 2


def test_a_camera_is_guided_remembered_measured_and_then_scans_true_sizes_by_itself(livescan):
    def touring():
        for photo in itertools.cycle(photos()):
            yield from [photo] * 10

    with MjpegServer([photos()[0]], fps=25) as camera:
        camera.show(touring())
        outcome = livescan("calibrate", camera.url)
        assert outcome.status == 0
        assert any(message.startswith("Move the board to the") for message in outcome.messages)
        assert remembered_lens(camera.url).focal_px == pytest.approx(LENS.focal_px, rel=0.01)

        camera.show([on_desk(printed_target(), stand(LENS))[0]])
        assert "dpi" in livescan("calibrate", camera.url, "--desk").results[0]

        camera.show([on_desk(printing.prose(size_mm=(139.0, 201.0), points=20, dpi=75), stand(LENS))[0]])
        with Livescan("scan", camera.url, "--rotate", "90", "--frames", "2", "--json", "--mute") as scan:
            scan.wait_for(lambda: scan.events("page"))
            assert scan.said("Using the lens profile")
            assert sorted(scan.events("page")[0]["size_mm"]) == pytest.approx((139, 201), rel=0.01)


def test_ctrl_c_before_there_is_enough_says_what_is_missing(livescan):
    with MjpegServer(photos()[:1], fps=10) as camera, Livescan("calibrate", camera.url, "-o", "lens.json") as run:
        run.wait_for(lambda: run.said("Move the board"))
        run.process.send_signal(signal.SIGINT)
        assert run.status() == 1
        assert run.said("Only 1 good")
    assert not Path("lens.json").exists()
