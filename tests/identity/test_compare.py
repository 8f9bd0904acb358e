import cv2
import numpy as np
import pytest

from livescan.geometry.quad import rectangle
from livescan.identity.compare import Verdict, compare
from livescan.identity.signature import Signature
from livescan.simulate import printing


def small_form(seed, noise_seed):
    """At 45 dpi. Its lines are all as long, so that no word stands where the other form has bare paper."""
    page = printing.form(seed, dpi=60).image.copy()
    page[93:187, 300:], page[487:567, 300:] = 255, 255
    seen = cv2.GaussianBlur(0.8 * cv2.resize(page, (370, 520), interpolation=cv2.INTER_AREA), (0, 0), 0.7)
    seen = np.uint8(seen + np.random.default_rng(noise_seed).normal(0, 1.5, seen.shape))
    return Signature.of([(seen, rectangle(370, 520))])


@pytest.mark.parametrize("seed", [2, 13])
def test_forms_whose_every_word_differs_are_not_the_same_though_their_lines_blur_alike(seed):
    assert compare(small_form(0, 0), small_form(0, seed)).verdict is Verdict.SAME
    assert compare(small_form(0, 0), small_form(seed, seed)).verdict is not Verdict.SAME
