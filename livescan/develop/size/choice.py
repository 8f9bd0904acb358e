"""A page's size, from the best evidence that there is."""

from dataclasses import replace

from livescan.develop.camera_view import CameraView
from livescan.develop.flatten.curl.unrolling import Curl
from livescan.develop.flatten.pose import Pose
from livescan.develop.merge.grid import ZOOM_RANGE
from livescan.develop.size.clues import guess_size, is_full_sheet
from livescan.develop.size.layout import sizing_by_layout
from livescan.develop.size.pixels import seen_dpi, size_in_px
from livescan.develop.size.shapes import Sizing, unrolled
from livescan.develop.size.stand import sizing_by_yardstick, yardstick_of
from livescan.geometry.paper import MM_PER_INCH, is_standard
from livescan.page import Page


def sized(page: Page, pose: Pose, curl: Curl | None, view: CameraView) -> Page:
    """With its size in millimetres and in pixels, and the flag "low-dpi" if the resolution asked for is not met."""
    sizing, subject = pose.sizing(curl), pose.subject
    if sizing.scale in ("unknown", "guessed"):
        sizing = sizing_by_layout(pose, curl) or (_by_itself(pose, curl, view) if subject.is_sheet else sizing)
    dpi = pose.dpi_of(sizing)
    size_px = size_in_px(sizing.size_mm, dpi)
    held = min(size_px[0] / sizing.size_mm[0] * MM_PER_INCH + 1, ZOOM_RANGE[1] * seen_dpi(sizing.crop_mm, pose.corners))
    flags = page.flags | {"low-dpi"} if subject.settings.dpi and held < 0.98 * dpi else page.flags
    recipe = replace(page.recipe, uncurl=curl is not None, size_px=size_px, **sizing._asdict())
    return replace(page, recipe=recipe, size_mm=sizing.size_mm, flags=flags)


def _by_itself(pose: Pose, curl: Curl | None, view: CameraView) -> Sizing:
    shape, precedents = unrolled(pose.shape, curl), pose.subject.burst._evidence.precedents
    sizing = sizing_by_yardstick(pose, shape, precedents.yardstick, guess_size(view, shape, is_alone=True).sizing)
    if is_standard(sizing.size_mm) and min(sizing.size_mm) > 200 and curl is None and is_full_sheet(view):
        precedents.yardstick = yardstick_of(pose, sizing.size_mm) or precedents.yardstick  # the view is checked
    return sizing
