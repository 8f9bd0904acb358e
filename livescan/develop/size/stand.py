"""Under a camera on a stand, a full sheet gives the scale for those that follow it."""

import math

import cv2
import numpy as np

from livescan.burst import Yardstick
from livescan.common.arrays import Gray, Points
from livescan.develop.flatten.pose import Pose
from livescan.develop.size.shapes import Sizing, tolerance_of
from livescan.geometry.paper import Size, snap_measured
from livescan.geometry.quad import homography, project, rectangle, side_lengths
from livescan.geometry.shape import Shape
from livescan.imaging.thumbnails import resized

DESK_PX = (128, 96)
MOST_DRIFT_PX = 1.5
LEAST_DESK_SHARE = 0.08
LEAST_LIKENESS = 0.8
STANDARD_WITHIN = 0.045  # a pile grows towards the camera, and a full sheet that is bowed seems shorter


def yardstick_of(pose: Pose, size_mm: Size) -> Yardstick | None:
    """None unless the camera stood still."""
    if len(pose.outlines) < 2 or np.ptp(pose.outlines, axis=0).max() > MOST_DRIFT_PX:
        return None
    outline = pose.outlines[pose.subject.burst.reference]
    return Yardstick(homography(outline, rectangle(*size_mm)), _desk(pose), _on_desk(pose))


def sizing_by_yardstick(pose: Pose, shape: Shape, yardstick: Yardstick | None, guess: Sizing) -> Sizing:
    """The size at the yardstick's scale, or else the `guess`."""
    if yardstick is None or not _is_same_view(pose, yardstick):
        return guess
    sides = side_lengths(project(pose.outlines[pose.subject.burst.reference], yardstick.to_mm)).reshape(2, 2)
    width_mm, height_mm = sides.mean(0).tolist()
    is_on_its_plane = np.abs(np.log(sides[0] / sides[1])).max() < 0.04
    if not is_on_its_plane or abs(math.log(width_mm / height_mm / shape.aspect)) > 2 * tolerance_of(shape):
        return guess
    if np.abs(np.log(np.divide((width_mm, height_mm), guess.size_mm))).max() < STANDARD_WITHIN / 2:
        within = STANDARD_WITHIN if min(width_mm, height_mm) > 200 else 0.025
        return guess if guess.scale == "guessed" else Sizing(snap_measured((width_mm, height_mm), within), "guessed")
    standard = snap_measured((width_mm, height_mm), STANDARD_WITHIN, shape_within=0.025)
    # A larger sheet rather shows that the yardstick was no full one. So does a standard shape of no standard size.
    is_grown = width_mm * height_mm > 1.25 * math.prod(guess.size_mm) and min(guess.size_mm) > 200
    is_odd = standard == (width_mm, height_mm) and min(guess.size_mm) > 200 and min(standard) > 160
    return guess if is_grown or (is_odd and guess.scale == "guessed") else Sizing(standard, "guessed")


def _is_same_view(pose: Pose, yardstick: Yardstick) -> bool:
    bare = np.ones(DESK_PX[::-1], np.uint8)
    for outline in (_on_desk(pose), yardstick.outline):
        cv2.fillConvexPoly(bare, np.rint(outline).astype(np.int32), 0)
    bare = cv2.erode(bare, np.ones((9, 9), np.uint8)) > 0
    if bare.mean() < LEAST_DESK_SHARE:
        return False
    now, then = _desk(pose)[bare], yardstick.desk[bare]
    return bool(now @ then > LEAST_LIKENESS * np.linalg.norm(now) * np.linalg.norm(then) > 0)


def _desk(pose: Pose) -> Gray:
    """The frame's pattern, without its light."""
    level = np.log(cv2.cvtColor(resized(pose.subject.frame, DESK_PX), cv2.COLOR_BGR2GRAY) + np.float32(8))
    return level - cv2.blur(level, (5, 5))


def _on_desk(pose: Pose) -> Points:
    return pose.corners * DESK_PX / pose.subject.frame.shape[1::-1]
