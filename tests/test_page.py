import numpy as np
import PIL.Image
import pytest

from livescan import LivescanError, Page, Settings
from livescan.page import Recipe, Stroke

SQUARE = ((0, 0), (50, 0), (50, 50), (0, 50))
IMAGE = np.full((100, 100, 3), (10, 20, 200), np.uint8)
PAGE = Page(image=IMAGE, original=IMAGE, recipe=Recipe(corners=SQUARE), size_mm=(25.4, 25.4), corners=np.array(SQUARE))


def test_a_recipe_survives_json_and_keys_from_a_later_release():
    recipe = Recipe(corners=SQUARE, erase=(Stroke(((1, 2),), 3),), covers=(SQUARE,), camera=tuple(np.eye(3).ravel()))
    assert Recipe.from_json(recipe.to_json() | {"novelty": 1}) == recipe


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"corners": SQUARE[::-1]}, "crossed"),
        ({"corners": [[float("nan"), 0]] * 4}, "outside"),
        ({"corners": None}, "damaged"),
        ({"mode": "sepia"}, "mode"),
        ({"size_px": [10**5, 10**5]}, "megapixels"),
        ({"zoom": 0}, "zoom"),
        ({"camera": [0] * 9}, "camera"),
        ({"erase": [{"points": [], "radius_px": 3}]}, "stroke"),
    ],
)
def test_a_wrong_recipe_is_refused_with_its_cause(wrong, cause):
    with pytest.raises(LivescanError, match=cause):
        Recipe.from_json({"corners": SQUARE} | wrong)


@pytest.mark.parametrize("name", ["page.png", "p\u00e4ge.JPG", "page.tiff"])
def test_a_page_is_saved_with_its_colours_and_resolution(tmp_path, name):
    PAGE.save(tmp_path / name)
    with PIL.Image.open(tmp_path / name) as picture:
        assert picture.getpixel((50, 50)) == pytest.approx((200, 20, 10), abs=2)
        assert picture.info["dpi"][0] == pytest.approx(100, abs=0.1)


@pytest.mark.parametrize(("name", "cause"), [("page.doc", "format"), ("missing/page.png", "cannot write")])
def test_a_page_that_cannot_be_saved_says_why(tmp_path, name, cause):
    with pytest.raises(LivescanError, match=cause):
        PAGE.save(tmp_path / name)


@pytest.mark.parametrize(
    "wrong",
    [{"mode": "x"}, {"merge": "mean"}, {"frames": 0}, {"dpi": 1.5}, {"book": "no"}, {"region": (0.5, 0, 0.4, 1)}],
)
def test_a_wrong_setting_is_refused_by_name(wrong):
    with pytest.raises(LivescanError, match=next(iter(wrong))):
        Settings(**wrong)
