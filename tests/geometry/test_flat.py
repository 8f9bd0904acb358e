import numpy as np
import pytest

from livescan.geometry.flat import flat_size, flatten, flatten_finely
from livescan.geometry.quad import homography, rectangle


def test_the_size_follows_the_outline():
    assert flat_size(rectangle(300, 600), 100) == (50, 100)


@pytest.mark.parametrize("side", [400, 100, 25])
def test_a_mark_keeps_its_place_at_any_reduction(side):
    image = np.zeros((600, 600, 3), np.uint8)
    image[180:260, 340:420] = 255
    matrix = homography(rectangle(400, 400) + 100, rectangle(side, side))
    for flat in (flatten(image, matrix, (side, side))[0][..., 0], flatten_finely(image, matrix, (side, side))):
        centre = [np.average(np.arange(side) + 0.5, weights=flat.sum(axis)) / side for axis in (0, 1)]
        assert centre == pytest.approx([0.7, 0.3], abs=0.1 / side)


def test_fine_stripes_do_not_alias():
    image = np.zeros((400, 400, 3), np.uint8)
    image[:, ::2] = 255
    assert np.ptp(flatten_finely(image, homography(rectangle(400, 400), rectangle(260, 260)), (260, 260))[:, 4:-4]) < 20


def test_what_lies_outside_the_frame_is_marked():
    matrix = homography(rectangle(100, 100) + np.array([-25, 60]), rectangle(20, 20))
    seen = flatten(np.zeros((120, 200, 3), np.uint8), matrix, (20, 20))[1]
    assert seen[:12, 5:].all() and not seen[12:].any() and not seen[:, :5].any()
