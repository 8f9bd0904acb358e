import sys

import numpy as np
import pytest

from livescan.classroom.virtual_camera import SIZE, VirtualCamera, framed
from livescan.errors import LivescanError


@pytest.mark.parametrize(
    ("platform", "cure"), [("linux", "v4l2loopback"), ("darwin", "OBS Studio 30"), ("win32", "OBS")]
)
def test_a_missing_driver_is_named_with_how_to_get_it(monkeypatch, tmp_path, platform, cure):
    __import__("pyvirtualcam")
    monkeypatch.setattr(sys, "platform", platform)
    with pytest.raises(LivescanError, match=cure):
        VirtualCamera(lambda: framed([]), str(tmp_path / "no-such-device"))


def test_two_pictures_stand_side_by_side_in_their_own_shapes():
    frame = framed([np.full((400, 200, 3), 255, np.uint8), np.full((100, 200, 3), 128, np.uint8)])
    assert frame.shape[1::-1] == SIZE
    assert [(frame[..., 0] == level).sum() for level in (255, 128)] == [360 * 720, 640 * 320]
