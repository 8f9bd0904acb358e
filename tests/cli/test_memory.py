import cv2
import numpy as np

from livescan.errors import cause_of
from tests.support.desk import write_photo


def exhaust(*_, **__):
    cv2.resize(np.zeros((2, 2, 4)), (2**30, 2**25))


def test_opencvs_lack_of_memory_is_one_line_with_the_cure(livescan, monkeypatch, tmp_path):
    monkeypatch.setattr("livescan.cli.detect.run", exhaust)
    outcome = livescan("detect", write_photo(tmp_path / "a.jpg", 1))
    assert outcome.status == 1 and len(outcome.messages) == 1 and "out of memory" in outcome.messages[0]
    assert cause_of(MemoryError()).startswith("out of memory")
