"""Things in one picture lie on one plane and share one scale, which those that are recognised vote on."""

from dataclasses import replace

import numpy as np

from livescan.burst import SharedScale
from livescan.common.arrays import Floats, Matrix, Points
from livescan.develop.camera_view import CameraView
from livescan.develop.flatten.curl.unrolling import Curl
from livescan.develop.flatten.pose import Pose
from livescan.develop.size.clues import Guess, guess_size
from livescan.develop.size.shapes import Sizing, tolerance_of
from livescan.develop.subject import Subject
from livescan.geometry.paper import PAPERS_MM, Size, lying_like, nominal_size, snap_measured
from livescan.geometry.plane import shared_plane, skews
from livescan.geometry.quad import clockwise, project, side_lengths, signed_area
from livescan.geometry.shape import Shape

MOST_SKEW = 0.3  # as a cosine; a thing with a corner farther from square stands off the plane
LEAST_DOUBT = 0.008
MOST_VOTERS = 12
AGREEING = 0.12  # the most that two votes for one scale differ by, as a share
STANDARD_WITHIN = 0.07
LEAST_BOOK_MM = PAPERS_MM["a6"][0] + 5  # the short side of a spread


def on_shared_plane(pose: Pose) -> Pose:
    """With the shape that it has on the plane of the things round it."""
    if pose.measured_mm or (place := _place(pose)) is None:
        return pose
    return replace(pose, shape=_shape(place))


def sizing_by_layout(pose: Pose, curl: Curl | None) -> Sizing | None:
    """None for a thing that is alone, or off the plane of the others."""
    scale, place = _scale(pose), _place(pose)
    if scale is None or place is None:
        return None
    size_mm = curl.resized(_size(place)) if curl else _size(place)
    if not scale.is_guessed:
        return Sizing(size_mm, "unknown")
    return Sizing(_snapped(size_mm, scale.sizes_mm, tolerance_of(_shape(place))), "guessed")


def is_too_small_for_a_book(subject: Subject) -> bool:
    """Whether it is a card, a print or a receipt that lies among books."""
    if subject.outline is None:
        return False
    pose = Pose.of(subject, subject.outline)
    sizing = sizing_by_layout(pose, None)
    if sizing is None or sizing.scale == "unknown":
        sizing = guess_size(CameraView.within(subject.frame, pose.corners), pose.shape, is_alone=True).sizing
    return min(pose.measured_mm or sizing.size_mm) < LEAST_BOOK_MM


def _place(pose: Pose) -> Points | None:
    """Its corners on the plane, in millimetres."""
    if (scale := _scale(pose)) is None:
        return None
    place = project(pose.outlines[pose.subject.burst.reference], scale.to_mm)
    return place if _is_on_plane(place) else None


def _scale(pose: Pose) -> SharedScale | None:
    layout = pose.subject.burst._evidence.layout
    if layout is None or pose.subject.outline is None:
        return None
    if layout.scale is None:
        layout.scale = _voted_scale(pose, [clockwise(outline) for outline in layout.outlines])
    return layout.scale


def _voted_scale(pose: Pose, outlines: list[Points]) -> SharedScale:
    outlines = sorted(outlines, key=signed_area, reverse=True)
    ideal = [pose.lens.undistort(outline) for outline in outlines] if pose.lens else outlines
    to_plane = shared_plane(ideal, pose.camera, measured=pose.lens is not None)
    places = [project(outline, to_plane) for outline in ideal]
    voters = [(outline, place) for outline, place in zip(outlines, places, strict=True) if _is_on_plane(place)]
    votes: list[tuple[Guess, float]] = []
    for outline, place in voters[:MOST_VOTERS]:
        guess = guess_size(CameraView.within(pose.subject.frame, outline), _shape(place), is_alone=False)
        votes += [(guess, _log_scale(guess.sizing.size_mm, place))] * (guess.weight > 0)
    if not votes:
        largest = max((place for _, place in voters), key=signed_area, default=places[0])
        return SharedScale(_scaled(to_plane, _log_scale(nominal_size(_shape(largest).aspect), largest)), False)
    weights, log_scales = np.array([(guess.weight, log_scale) for guess, log_scale in votes]).T
    agree = np.abs(log_scales[:, None] - log_scales) < AGREEING
    winners = agree[(agree @ weights).argmax()]
    sizes_mm = tuple(guess.sizing.size_mm for (guess, _), won in zip(votes, winners, strict=True) if won)
    return SharedScale(_scaled(to_plane, np.average(log_scales[winners], weights=weights[winners])), True, sizes_mm)


def _snapped(size_mm: Size, recognised: tuple[Size, ...], tolerance: float) -> Size:
    """The nearest size that was recognised in the picture, or a standard one, or else the size itself."""
    sizes = [lying_like(each, size_mm[0] / size_mm[1]) for each in recognised]
    misses = [np.log(np.divide(each, size_mm)) for each in sizes]
    near = [(np.ptp(miss), each) for miss, each in zip(misses, sizes, strict=True) if _is_near(miss, tolerance)]
    return min(near)[1] if near else snap_measured(size_mm, STANDARD_WITHIN / 2, shape_within=tolerance / 2)


def _is_near(misses: Floats, tolerance: float) -> bool:
    return bool(np.abs(misses).max() < STANDARD_WITHIN and np.ptp(misses) < tolerance)


def _is_on_plane(place: Points) -> bool:
    return bool(np.abs(skews(place)).max() < MOST_SKEW)


def _size(place: Points) -> Size:
    width, height = side_lengths(place).reshape(2, 2).mean(0).tolist()
    return width, height


def _shape(place: Points) -> Shape:
    width, height = _size(place)
    return Shape(width / height, max(float(np.abs(skews(place)).mean()) / 2, LEAST_DOUBT))


def _log_scale(size_mm: Size, place: Points) -> float:
    return float(np.log(np.divide(size_mm, _size(place))).mean())


def _scaled(to_plane: Matrix, log_scale: float) -> Matrix:
    return np.diag([np.exp(log_scale), np.exp(log_scale), 1]) @ to_plane
