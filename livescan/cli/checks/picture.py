"""Checks of what the camera sees: frame rate, page, light, focus and resolution."""

from collections.abc import Iterator

import cv2
import numpy as np

from livescan.cli.checks.finding import Finding
from livescan.cli.checks.sampling import Sample
from livescan.common.arrays import Image
from livescan.detect.finder import find_pages
from livescan.geometry.flat import flat_size, flatten
from livescan.geometry.paper import MM_PER_INCH, PAPERS_MM, parse_paper, size_from_shape
from livescan.geometry.quad import Quad, homography, rectangle, side_lengths
from livescan.geometry.shape import true_shape
from livescan.imaging.sharpness import blur_px
from livescan.settings import Settings

SLOW_FPS = 12
DARK_LEVEL = 90  # of the paper, out of 255
BURNT_LEVEL, BURNT_SHARE = 253, 0.05
SHADED_SHARE = 0.55  # the darkest paper over the brightest
SOFT_PX = 1.6  # a focused webcam blurs by about one pixel
SOFT_DIAGONALS = 1 / 1000  # with pixels to spare, the same blur costs no detail that print has
LOW_DPI = 80  # 10-point print needs about this much, even after merging
WORTH_CHANGING = 1.2
FULLEST_SHARE = 0.92  # the outline needs a little desk around the page


def check_picture(sample: Sample, settings: Settings) -> Iterator[Finding]:
    yield _frame_rate(sample)
    views = [(image, quads[0]) for image in sample.images if (quads := find_pages(image))]
    if not views:
        advice = "Lay a printed page under the camera, with desk showing on all four sides, and run this again."
        yield Finding("page", "warn", "none in view", advice)
        yield _light(sample.images[-1], None)
        yield from (Finding(check, "skip", "needs a page in view") for check in ("focus", "dpi"))
        return
    blur, image, quad = min(((blur_px(*view) or 0.0, *view) for view in views), key=lambda each: each[0])
    yield _page(image, quad)
    yield _light(image, quad)
    yield _focus(blur, quad)
    yield _dpi(image, quad, settings)


def _frame_rate(sample: Sample) -> Finding:
    if sample.fps is None:
        return Finding("frame rate", "skip", "a still picture has none")
    if sample.frozen:
        advice = "Open the camera's shutter or restart its app; a real picture is never the same twice."
        return Finding("frame rate", "warn", "the picture is frozen", advice, 0)
    seen = f"{sample.fps:.1f} frames a second, measured"
    if sample.fps < SLOW_FPS:
        advice = "Add light, since cameras slow down in the dark; avoid a USB hub; or lower --resolution."
        return Finding("frame rate", "warn", seen, advice, sample.fps)
    return Finding("frame rate", "ok", seen, value=sample.fps)


def _page(image: Image, quad: Quad) -> Finding:
    size = np.array(image.shape[1::-1])
    share = min(quad.area_px / size.prod(), 1)
    if (quad.corners < 0).any() or (quad.corners > size - 1).any():
        return Finding("page", "warn", "cut off by the picture's edge", "Centre the page, or raise the camera.", share)
    return Finding("page", "ok", f"in view, filling {share:.0%} of the picture", value=share)


def _light(image: Image, quad: Quad | None) -> Finding:
    corners = rectangle(*image.shape[1::-1]) if quad is None else 0.92 * quad.corners + 0.08 * quad.corners.mean(0)
    size = flat_size(corners, 240)
    flat, seen = flatten(image, homography(corners, rectangle(*size)), size)
    # Closing wipes out the print and leaves the paper.
    paper = cv2.morphologyEx(cv2.cvtColor(flat, cv2.COLOR_BGR2GRAY), cv2.MORPH_CLOSE, np.ones((15, 15), np.uint8))
    darkest, level = np.percentile(paper[seen > 0], (10, 90))
    words = f"{'the picture' if quad is None else 'the paper'} is at {level:.0f} of 255"
    if level < DARK_LEVEL:
        return Finding("light", "warn", f"too dark: {words}", "Add a lamp, to one side of the page.", level)
    if quad is not None and (burnt := np.mean(flat.min(2)[seen > 0] >= BURNT_LEVEL)) > BURNT_SHARE:
        advice = "Move the lamp to one side, or lower --exposure; faint writing is lost in the white."
        return Finding("light", "warn", f"glare: {burnt:.0%} of the page is burnt out", advice, level)
    if quad is not None and darkest < SHADED_SHARE * level:
        advice = "Unless that is a picture on the page, move what casts the shadow or add a lamp on the other side."
        return Finding("light", "warn", f"uneven: from {darkest:.0f} to {level:.0f} of 255", advice, level)
    return Finding("light", "ok", words, value=level)


def _focus(blur: float, quad: Quad) -> Finding:
    if blur > max(SOFT_PX, SOFT_DIAGONALS * quad.diagonal_px):
        advice = "Wipe the lens, and turn its focus ring or raise the camera: many cannot focus nearer than 30 cm."
        return Finding("focus", "warn", f"soft: edges are blurred by {blur:.1f} px", advice, blur)
    return Finding("focus", "ok", f"sharp: edges are blurred by {blur:.1f} px", value=blur)


def _dpi(image: Image, quad: Quad, settings: Settings) -> Finding:
    frame_size = image.shape[1], image.shape[0]
    size_mm, basis = _page_size(quad, frame_size, settings)
    sides_px = side_lengths(quad.corners).reshape(2, 2).mean(0)
    dpi = float(np.sqrt(sides_px.prod() / np.prod(size_mm))) * MM_PER_INCH
    closer = FULLEST_SHARE * float((frame_size / np.ptp(quad.corners, axis=0)).min())
    turned = FULLEST_SHARE * float((np.sort(frame_size) / np.sort(sides_px)).min())
    advice = ""
    if turned > WORTH_CHANGING * max(closer, 1):
        advice = f"Turn the page or camera so that the long sides match, and fill the picture: {dpi * turned:.0f} dpi."
    elif closer > WORTH_CHANGING:
        advice = f"Bring the camera closer, until the page nearly fills the picture: {dpi * closer:.0f} dpi."
    elif dpi < LOW_DPI:
        advice = "Small print needs more pixels: use a higher --resolution, a better camera or a phone."
    return Finding("dpi", "warn" if dpi < LOW_DPI else "ok", f"{dpi:.0f} on the page, {basis}", advice, dpi)


def _page_size(quad: Quad, frame_size: tuple[int, int], settings: Settings) -> tuple[tuple[float, float], str]:
    """In millimetres, and how it is known."""
    if chosen := parse_paper(settings.paper):
        return chosen, f"taking it for {settings.paper.capitalize()}"
    lens = settings.lens
    if lens and lens.fits(frame_size) and (measured := lens.scaled_to(frame_size).measure_mm(quad.corners)):
        return measured, "which measures {:.0f} x {:.0f} mm".format(*measured)
    size_mm = size_from_shape(true_shape([quad.corners], frame_size).aspect, tolerance=0.04)
    name = next((name for name, size in PAPERS_MM.items() if sorted(size) == sorted(size_mm)), None)
    return size_mm, f"if it is {name.capitalize() if name else '{:.0f} x {:.0f} mm'.format(*size_mm)}"
