import cv2
import pytest
from playwright.sync_api import sync_playwright

from tests.support.browser import launch, write_camera_clip
from tests.support.station import photo


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    """Its camera shows one page, at a size above that of the phone's previews."""
    clip = write_camera_clip(tmp_path_factory.mktemp("camera") / "page.y4m", [cv2.resize(photo()[0], (1600, 1200))], 5)
    with sync_playwright() as playwright, launch(playwright, clip) as chromium:
        yield chromium
