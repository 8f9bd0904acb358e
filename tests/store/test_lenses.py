import json
from pathlib import Path

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from livescan.errors import LivescanError
from livescan.geometry.quad import rectangle
from livescan.store.lenses import load_lens, remembered_lens, remembered_path, save_lens

FORMAT_1 = Path(__file__).parents[1] / "samples" / "lens-1.json"
ROS = """image_width: 640
image_height: 480
camera_name: head
camera_matrix:
  rows: 3
  cols: 3
  data: [500, 0, 321.5, 0, 501, 242, 0, 0, 1]
distortion_model: plumb_bob
distortion_coefficients:
  rows: 1
  cols: 5
  data: [-0.2, 0.05, 0, 0.001, 0]
"""


def test_a_profile_of_format_1_opens():
    lens = load_lens(FORMAT_1)
    assert (lens.size, lens.fx, lens.fy, lens.cx, lens.cy) == ((1280, 720), 910.5, 911.25, 652.75, 349.25)
    assert (lens.distortion, lens.rms_px) == ((-0.25, 0.075, 0.001, -0.0007, 0.0), 0.21)
    assert lens.measure_mm(rectangle(500, 250)) == pytest.approx((200, 100))


def test_the_example_profile_opens():
    assert load_lens(Path(__file__).parents[2] / "calibration" / "example-lens.json").size == (1920, 1080)


def test_a_saved_profile_comes_back_the_same_even_after_notepad(tmp_path):
    path = tmp_path / "größe" / "lens.json"
    save_lens(load_lens(FORMAT_1), path)
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    assert load_lens(path) == load_lens(FORMAT_1)


@pytest.mark.parametrize("suffix", [".yml", ".xml", ".json"])
def test_opencvs_own_files_are_read(tmp_path, suffix):
    truth, path = load_lens(FORMAT_1), tmp_path / f"camera{suffix}"
    storage = cv2.FileStorage(str(path), cv2.FILE_STORAGE_WRITE)
    storage.write("image_width", 1280)
    storage.write("image_height", 720)
    storage.write("camera_matrix", truth.matrix)
    storage.write("distortion_coefficients", np.array(truth.distortion)[:, None])
    storage.release()
    lens = load_lens(path)
    assert (lens.size, lens.matrix.tolist(), lens.distortion) == (truth.size, truth.matrix.tolist(), truth.distortion)


def test_a_ros_file_is_read(tmp_path):
    (tmp_path / "head.yaml").write_text(ROS)
    lens = load_lens(tmp_path / "head.yaml")
    assert (lens.size, lens.fy, lens.cx, lens.distortion[0]) == ((640, 480), 501, 321.5, -0.2)


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("", "not a lens profile"),
        ("\x00\x01 binary", "not a lens profile"),
        ('{"format": 1', "not a lens profile"),
        ('{"format": 1, "width": 640}', "'height' is missing"),
        ('{"format": 2}', "upgrade livescan"),
        (FORMAT_1.read_text().replace("910.5", "NaN"), "finite"),
        (ROS.replace("plumb_bob", "equidistant"), "fisheye"),
        (ROS.replace("image_width: 640\n", ""), "'image_width' is missing"),
        (ROS.replace("image_width: 640", "image_width: []"), "'image_width' is missing"),
    ],
)
def test_a_bad_file_is_refused_in_one_line_with_the_reason(tmp_path, content, reason):
    (tmp_path / "bad").write_text(content)
    with pytest.raises(LivescanError, match=reason) as refusal:
        load_lens(tmp_path / "bad")
    assert "\n" not in str(refusal.value)


@given(
    st.sampled_from(sorted(json.loads(FORMAT_1.read_text()))),
    st.recursive(st.none() | st.floats() | st.integers() | st.text(max_size=3), st.lists, max_leaves=9),
)
def test_any_value_in_any_field_opens_or_is_refused(tmp_path_factory, field, value):
    path = tmp_path_factory.getbasetemp() / "edited-lens.json"
    path.write_text(json.dumps(json.loads(FORMAT_1.read_text()) | {field: value}))
    try:
        assert load_lens(path).focal_px > 0
    except LivescanError as error:
        assert "livescan calibrate" in str(error)


def test_each_camera_has_its_own_profile_whatever_its_name():
    names = ["Desk Cam", "desk cam", "../../Desk Cam", "書画カメラ", "http://192.0.2.1:8080/video"]
    paths = {remembered_path(name) for name in names}
    assert len(paths) == len(names)
    assert len({path.parent for path in paths}) == 1
    save_lens(load_lens(FORMAT_1), remembered_path("Desk Cam"))
    assert remembered_lens("Desk Cam") == load_lens(FORMAT_1)
    assert remembered_lens("desk cam") is None
