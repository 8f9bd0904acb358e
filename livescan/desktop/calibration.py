"""What the window shows while a camera is being calibrated."""

import cv2
import numpy as np

from livescan.calibrate.sessions import DeskSession, LensSession
from livescan.calibrate.survey import AREAS, OUTER_SHARE, TILTS, WANTED_VIEWS, Survey
from livescan.common.arrays import Image
from livescan.desktop import paint

BAR_PX = 64
TEXT_PX = 17


def draw_calibration(size: tuple[int, int], frame: Image, session: LensSession | DeskSession) -> Image:
    """The frame with the board's corners and the areas still needed, the next step, and the progress."""
    width, height = size
    canvas = paint.solid(width, height, paint.BACKDROP)
    picture = paint.fitted(frame, width, height - BAR_PX)
    scale = picture.shape[1] / frame.shape[1]
    paint.rounded(canvas, (0, height - BAR_PX, width, BAR_PX), 0, paint.PANEL)
    if isinstance(session, LensSession):
        _draw_areas(picture, session.survey, scale)
        _draw_progress(canvas, session.survey)
    for x, y in () if session.corners is None else session.corners * scale:
        paint.disc(picture, x, y, 4, paint.BLUE)
    paint.paste(canvas, picture, (width - picture.shape[1]) // 2, (height - BAR_PX - picture.shape[0]) // 2)
    dot = paint.AMBER if session.corners is None else paint.GREEN
    paint.pill(canvas, session.advice or "That is enough. Measuring", width / 2, 18, TEXT_PX + 2, dot=dot)
    if width > 900:
        keys = "Enter finishes   Esc cancels"
        paint.text(canvas, keys, width - 20, height - BAR_PX / 2, TEXT_PX - 2, paint.MUTED, align="right")
    return canvas


def _draw_areas(picture: Image, survey: Survey, scale: float) -> None:
    xs, ys = np.rint(np.outer(picture.shape[1::-1], (0, OUTER_SHARE, 1 - OUTER_SHARE, 1))).astype(int).tolist()
    for order, area in enumerate(survey.missing_areas):
        row, column = divmod(AREAS.index(area), 3)
        box = (xs[column] + 5, ys[row] + 5, xs[column + 1] - xs[column] - 10, ys[row + 1] - ys[row] - 10)
        if min(box[2:]) > 0:
            paint.rounded(picture, box, 12, paint.BACKDROP if order else paint.AMBER, 0.45)
    for view in survey.views:
        for x, y in np.rint(view.pixels * scale).astype(int).tolist():
            cv2.circle(picture, (x, y), 1, paint.GREEN, -1, cv2.LINE_AA)


def _draw_progress(canvas: Image, survey: Survey) -> None:
    left, middle = 20, len(canvas) - BAR_PX / 2
    counts = (
        ("Views", min(len(survey.views), WANTED_VIEWS), WANTED_VIEWS),
        ("Areas", len(AREAS) - len(survey.missing_areas), len(AREAS)),
    )
    for label, have, wanted in counts:
        colour = paint.GREEN if have == wanted else paint.WHITE
        left += paint.text(canvas, f"{label} {have} of {wanted}", left, middle, TEXT_PX, colour) + 28
    left += paint.text(canvas, "Tilts", left, middle, TEXT_PX) + 18
    for tilt in TILTS:
        is_missing = tilt in survey.missing_tilts
        paint.disc(canvas, left, middle, 5, paint.RAISED if is_missing else paint.GREEN)
        left += paint.text(canvas, tilt, left + 9, middle, TEXT_PX - 2, paint.MUTED if is_missing else paint.WHITE) + 26
