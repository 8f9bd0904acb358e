"""What a screen really shows, since a hidden or covered element is in the page too."""

import cv2
import numpy as np
from playwright.sync_api import Locator, Page, expect

from tests.support.station import decoded

LEAST_TEXT_PX = 100


def pixels_of(page: Page | Locator, colour: tuple[int, int, int], tolerance: int = 40) -> int:
    """How many on the screen have this BGR colour."""
    return int((np.abs(decoded(page.screenshot()).astype(int) - colour).max(2) <= tolerance).sum())


def assert_readable(words: Locator) -> None:
    """The screen changes when these words lose their ink, so nothing lies over them."""
    expect(words).to_be_visible()
    clip = words.bounding_box()
    shown = decoded(words.page.screenshot(clip=clip, animations="disabled"))
    words.evaluate("(node) => (node.style.webkitTextFillColor = 'transparent')")
    blank = decoded(words.page.screenshot(clip=clip, animations="disabled"))
    words.evaluate("(node) => (node.style.webkitTextFillColor = '')")
    assert (cv2.absdiff(shown, blank).max(2) > 80).sum() > LEAST_TEXT_PX


def shows_a_qr_code(page: Page) -> bool:
    """Nothing else on a screen is pure black."""
    return pixels_of(page, (0, 0, 0), tolerance=5) > 0
