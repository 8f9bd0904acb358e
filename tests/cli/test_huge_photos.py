import json
import subprocess
import sys

import cv2
import numpy as np
import pytest

from livescan.simulate import printing
from livescan.simulate.camera import photograph
from tests.support.outlines import corner_error_px

# Started from a small process, since a child inherits the peak memory of its parent.
MEASURE = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def run(*arguments):
    command = [sys.executable, "-c", MEASURE, sys.executable, "-m", "livescan", *map(str, arguments)]
    first, *_, peak_kb = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    return json.loads(first), int(peak_kb) / 1024


@pytest.mark.skipif(sys.platform != "linux", reason="other systems count memory otherwise")
def test_a_photo_of_108_megapixels_takes_under_800_mb_and_its_corners_are_in_its_own_pixels(tmp_path):
    photo, truth = photograph(printing.prose(1), size=(900, 1200), fill=0.85, desk_kind="wood", seed=1)
    cv2.imwrite(str(tmp_path / "small.jpg"), photo)
    cv2.imwrite(str(tmp_path / "huge.jpg"), cv2.resize(photo, (9000, 12000)))
    run("scan", tmp_path / "small.jpg", "-o", tmp_path / "compiled", "--no-window", "--json")
    page, peak_mb = run("scan", tmp_path / "huge.jpg", "-o", tmp_path / "scan", "--no-window", "--json")
    (quad,) = run("detect", tmp_path / "huge.jpg")[0]["quads"]
    assert peak_mb < 800 and len(cv2.imread(page["path"], cv2.IMREAD_GRAYSCALE)) > 3400
    assert all(corner_error_px((np.array(each["corners"]) + 0.5) / 10 - 0.5, truth) < 2 for each in (page, quad))
