"""A camera that passes over a page from close by, or a page that slides under one."""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from livescan.common.arrays import Image, Matrix, Points
from livescan.geometry.lens import USUAL_FOCAL_DIAGONALS
from livescan.geometry.quad import Quad, project, rectangle
from livescan.simulate.camera import Size, lay
from livescan.simulate.desks import desk
from livescan.simulate.printing import Print
from livescan.simulate.sensor import streaked
from livescan.simulate.stage import Take
from livescan.simulate.webcam import Traits, Webcam

Stop = tuple[float, float, float]  # where the camera looks, and the width that it sees there, in the page's millimetres
VIGNETTING = 0.18


def serpentine(page: Print, size: Size, width_mm: float, *, overview: bool = False) -> list[Stop]:
    """Across and back, row by row, with the page's edges in view."""
    (page_width, page_height), height_mm = page.size_mm, width_mm * size[1] / size[0]
    rows = np.linspace(0.36 * height_mm, page_height - 0.36 * height_mm, int(np.ceil(page_height / (0.7 * height_mm))))
    ends = [min(0.36 * width_mm, page_width / 2), max(page_width - 0.36 * width_mm, page_width / 2)]
    stops = [(x, float(y), width_mm) for row, y in enumerate(rows) for x in ends[:: -1 if row % 2 else 1]]
    whole = page_width / 2, page_height / 2, 1.2 * max(page_width, page_height * size[0] / size[1])
    return [whole] * 2 * overview + stops


def sweep(
    page: Print,
    stops: Sequence[Stop],
    *,
    size: Size = (1280, 720),
    fps: float = 15.0,
    widths_per_s: float = 0.6,
    seed: int = 0,
    traits: Traits | None = None,
    bow_mm: float = 0.0,
    slides: bool = False,
) -> Iterator[Take]:
    """A hand holds the camera, and wavers. If the page `slides`, the camera and the desk stay as they are."""
    rng, webcam = np.random.default_rng(seed), Webcam(traits or Traits(exposure_s=1 / 250), seed)
    around_mm = 0.7 * max(stop[2] for stop in stops)
    ground = desk(rng, (1200, 1200), "wood")
    desk_mm = np.array(page.size_mm) + 2 * around_mm
    from_desk = np.array([[desk_mm[0] / 1200, 0, -around_mm], [0, desk_mm[1] / 1200, -around_mm], [0, 0, 1]])
    rows, columns = np.indices(size[::-1], np.float32)
    falloff = (
        1 - VIGNETTING * (np.square(columns - size[0] / 2) + np.square(rows - size[1] / 2)) / (np.hypot(*size) / 2) ** 2
    )
    phases, before = rng.uniform(0, 2 * np.pi, 3), None
    for number, stop in enumerate(_path(stops, widths_per_s / fps)):
        angles = np.radians([4, 4, 2.5]) * (
            np.sin(phases + number / fps * np.array([1.1, 1.7, 0.8])) if not slides else 1
        )
        matrix = _view(stop, angles, size)
        corners = project(rectangle(*page.size_mm) + 0.5, matrix)
        desk_view = _view(np.array(stops[0]), angles, size) if slides else matrix
        scene = cv2.warpPerspective(ground, desk_view @ from_desk, size, borderMode=cv2.BORDER_REFLECT)
        lay(scene, page.image, corners)
        scene = _bowed(scene, matrix, page, bow_mm * size[0] / stop[2]) if bow_mm else scene
        moved_px = np.zeros(2) if before is None else project(stop[None, :2], before)[0] - np.divide(size, 2)
        scene, before = streaked(scene, moved_px * fps * webcam.traits.exposure_s), matrix
        yield Take(
            webcam.record((scene * falloff[..., None]).astype(np.uint8), number / fps, 0.85),
            number / fps,
            Quad(corners),
        )


def _path(stops: Sequence[Stop], widths_per_frame: float) -> Iterator[Points]:
    for start, end in zip(np.array(stops[:-1]), np.array(stops[1:]), strict=True):
        widths = np.hypot(*(end - start)[:2]) / min(start[2], end[2]) + abs(np.log(end[2] / start[2])) / 2
        for share in np.linspace(0, 1, max(round(widths / widths_per_frame), 4), endpoint=False):
            yield start + (end - start) * (share + share**2 * (3 - 2 * share)) / 2
    yield np.array(stops[-1])


def _view(stop: Points, angles: Points, size: Size) -> Matrix:
    focal_px = USUAL_FOCAL_DIAGONALS * np.hypot(*size)
    turn = cv2.Rodrigues(angles)[0]
    camera = np.array([[focal_px, 0, size[0] / 2], [0, focal_px, size[1] / 2], [0, 0, 1]])
    return camera @ np.c_[turn[:, :2], (0, 0, focal_px * stop[2] / size[0]) - turn[:, :2] @ stop[:2]]


def _bowed(scene: Image, matrix: Matrix, page: Print, rise_px: float) -> Image:
    """Paper that stands higher is nearer, and so is seen farther from the frame's middle."""
    places = np.stack(np.meshgrid(*(np.arange(side, dtype=np.float32) for side in scene.shape[1::-1])), -1)
    on_page = cv2.perspectiveTransform(places, np.linalg.inv(matrix)) / np.array(page.size_mm)
    height = np.sin(np.pi * on_page.clip(0, 1)).prod(2, keepdims=True)
    middle, focal_px = np.array(scene.shape[1::-1]) / 2, USUAL_FOCAL_DIAGONALS * np.hypot(*scene.shape[:2])
    return cv2.remap(
        scene, np.float32(middle + (places - middle) * (1 - height * rise_px / focal_px)), None, cv2.INTER_CUBIC
    )
