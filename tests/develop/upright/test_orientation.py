import cv2
import numpy as np
import pytest

from livescan.develop.upright.orientation import evidence_of_turns, quarter_turns, shows_writing
from livescan.simulate import printing


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize(
    "make",
    [printing.prose, printing.form, printing.receipt, printing.colour_page],
)
def test_a_page_is_set_upright_whichever_way_it_lay(make, turns):
    image = cv2.GaussianBlur(make(5, dpi=90).image, (0, 0), 0.7)
    assert quarter_turns(evidence_of_turns(np.ascontiguousarray(np.rot90(image, turns)))) == turns


@pytest.mark.parametrize("kind", ["blank", "dots", "fence"])
@pytest.mark.parametrize("turns", [0, 1])
def test_a_page_without_writing_stays_as_it_lay(kind, turns):
    image = printing.blank(dpi=80).image
    for x, y in np.random.default_rng(0).integers(30, 600, (60, 2)).tolist():
        if kind == "dots":
            cv2.circle(image, (x, y), 6, (0, 0, 0), cv2.FILLED)
        elif kind == "fence":
            cv2.line(image, (x, 50), (x, 850), (0, 0, 0), 2)
    evidence = evidence_of_turns(np.ascontiguousarray(np.rot90(image, turns)))
    assert quarter_turns(evidence) == 0
    assert not shows_writing(evidence)
