"""The Chromium on PATH, kept off the network, and checks that every screen must pass."""

import contextlib
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

import cv2
import numpy as np
from playwright.sync_api import Browser, Locator, Page, Playwright, expect

from livescan.common.arrays import Floats, Image
from tests.support.station import PATIENCE_S, decoded

DESKTOP = {"viewport": {"width": 1280, "height": 800}}
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
_FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.*, EXCLUDE localhost",
)

expect.set_options(timeout=PATIENCE_S * 1000)


def launch(playwright: Playwright, camera_clip: Path | None = None) -> Browser:
    path = next(filter(None, map(shutil.which, _NAMES)), None)
    assert path, "the station's tests need Chromium on PATH: sudo apt install chromium"
    camera = ["--use-fake-device-for-media-stream", f"--use-file-for-fake-video-capture={camera_clip}"]
    return playwright.chromium.launch(executable_path=path, args=[*_FLAGS, *(camera if camera_clip else ())])


def write_camera_clip(path: Path, images: Iterable[Image], fps: int) -> Path:
    """In Y4M, which Chromium's fake camera plays in a loop."""
    with path.open("wb") as file:
        for image in images:
            if file.tell() == 0:
                file.write(f"YUV4MPEG2 W{image.shape[1]} H{image.shape[0]} F{fps}:1 Ip A1:1 C420jpeg\n".encode())
            file.write(b"FRAME\n" + cv2.cvtColor(image, cv2.COLOR_BGR2YUV_I420).tobytes())
    return path


@contextlib.contextmanager
def visit(browser: Browser, url: str, **device: object) -> Iterator[Page]:
    """A page in a new profile. Fails on a script error, a breach of the content policy or a request elsewhere."""
    faults: list[str] = []
    origin = "/".join(url.split("/")[:3])
    with browser.new_context(**DESKTOP | device, ignore_https_errors=True) as context:
        context.set_default_timeout(PATIENCE_S * 1000)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
        own = (origin, f"blob:{origin}", "data:")
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.goto(url)
        yield page
    assert not faults, faults


def middle_of(locator: Locator) -> Floats:
    expect(locator).to_be_visible()
    box = locator.bounding_box()
    assert box
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def drag(page: Page, start: Floats, end: Floats) -> None:
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def swipe(page: Page, *fingers: tuple[Floats, Floats]) -> None:
    """Real touch events, with each finger's start and end."""
    session = page.context.new_cdp_session(page)
    for kind, share in (("touchStart", 0), ("touchMove", 0.5), ("touchMove", 1)):
        points = [dict(zip("xy", start + share * (end - start), strict=True)) for start, end in fingers]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def read_qr_code(picture: Locator) -> str:
    """From the screen, as a phone would. OpenCV's two readers each miss a few valid codes."""
    expect(picture).to_be_visible()
    picture.evaluate("(image) => image.decode()")
    image = decoded(picture.screenshot())
    images = (cv2.resize(image, None, fx=scale, fy=scale) for scale in (1, 2, 1.5, 3))
    readers = cv2.QRCodeDetectorAruco(), cv2.QRCodeDetector()
    return next(text for each in images for reader in readers if (text := reader.detectAndDecode(each)[0]))


def controls_without_a_name(page: Page) -> list[str]:
    """By the names that Chromium itself gives a screen reader."""
    nodes = page.context.new_cdp_session(page).send("Accessibility.getFullAXTree")["nodes"]
    roles = ("button", "link", "switch", "checkbox", "combobox", "textbox", "slider", "image", "dialog", "application")
    controls = [node for node in nodes if not node["ignored"] and node["role"]["value"] in roles]
    assert controls
    return [node["role"]["value"] for node in controls if not node.get("name", {}).get("value", "").strip()]


def controls_that_tab_misses(page: Page) -> list[str]:
    """Presses Tab all the way round, and names the visible controls that never had the focus."""
    count = page.evaluate(
        """() => {
          const root = document.querySelector("dialog[open]") ?? document;
          // A group of radio buttons is one stop.
          const fields = ":is(select, input):enabled:not([type=radio]:not(:checked))";
          const all = root.querySelectorAll(`button:enabled, a[href], summary, ${fields}`);
          const isByArrows = (node) => node.closest("#pages") && node.tabIndex < 0;
          window.missed = new Set([...all].filter((node) => node.checkVisibility() && !isByArrows(node)));
          const count = missed.size;
          addEventListener("focusin", ({ target }) => missed.delete(target));
          return count;
        }"""
    )
    for _ in range(count + 4):
        page.keyboard.press("Tab")
    return page.evaluate("() => [...missed].map((node) => node.outerHTML)")


def targets_too_small_for_a_finger(page: Page) -> list[str]:
    """A box to tick counts with its label, and a link in a sentence is left to the sentence."""
    return page.evaluate(
        """() => [...(document.querySelector("dialog[open]") ?? document).querySelectorAll("button, a, select, input")]
          .filter((node) => node.checkVisibility() && !node.matches("p a"))
          .map((node) => (node.matches("[type=checkbox], [type=radio]") && node.closest("label")) || node)
          .filter((node) => Math.min(node.offsetWidth, node.offsetHeight) < 44)
          .map((node) => `${node.offsetWidth}x${node.offsetHeight} ${node.outerHTML.slice(0, 120)}`)"""
    )


def assert_accessible(page: Page) -> None:
    if page.viewport_size["width"] <= PHONE["viewport"]["width"]:
        assert targets_too_small_for_a_finger(page) == []
    assert controls_without_a_name(page) == []
    assert controls_that_tab_misses(page) == []
    assert page.evaluate("() => document.documentElement.scrollWidth <= innerWidth"), "it scrolls sideways"
