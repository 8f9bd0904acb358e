"""Finding the same page in several photos, which may differ far more than a video's frames do."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from livescan.burst import Burst, Evidence, Layout
from livescan.common.arrays import Image, Matrix, Points
from livescan.detect.border import crop_by_border
from livescan.detect.company import has_company
from livescan.detect.finder import find_pages
from livescan.geometry.order import in_reading_order
from livescan.geometry.quad import Quad, homography, is_convex, project, rectangle
from livescan.imaging.registration import Features, fit_motion, match_features
from livescan.imaging.thumbnails import resized, scaled_size
from livescan.settings import Settings

VIEW_PX = 1200
LEAST_MATCHES = 15


def bursts_of(images: Sequence[Image], settings: Settings, evidence: Evidence) -> list[Burst]:
    """A burst for each page in the stills. The first still in which an outline is found is the reference."""
    size = images[0].shape[1::-1]
    if settings.region is not None:
        left, top, right, bottom = settings.region
        reference, quads = (
            0,
            [Quad(np.array([[left, top], [right, top], [right, bottom], [left, bottom]]) * size - 0.5)],
        )
    else:
        searches = ((index, find_pages(image, multi=settings.multi)) for index, image in enumerate(images))
        reference, quads = next(((index, quads) for index, quads in searches if quads), (0, []))
    if not quads and len(images) == 1:
        return [Burst(images=(images[0],), quads=(), _evidence=evidence)]
    flags = frozenset(() if quads else ("no-outline",))
    is_kept_whole = len(images) == 1 and settings.lens is None  # so that the others can still be had
    if is_kept_whole and not (settings.multi or settings.book or settings.region):
        flags = frozenset(("more-objects",) if has_company(images[0], quads[0].corners) else ())
    quads = quads or [Quad(rectangle(*size)) if settings.book else crop_by_border(images[0])]
    bursts, unused = [], set(range(len(images)))
    quads = in_reading_order(quads, right_to_left=settings.right_to_left) if settings.multi else quads[:1]
    if len(quads) > 1:
        evidence = replace(evidence, layout=Layout(tuple(quad.corners for quad in quads)))
    for quad in quads:
        outlines = _outlines_in(images, reference, quad.corners) if len(images) > 1 else {0: quad.corners}
        unused -= set(outlines)
        bursts.append(
            Burst(
                images=tuple(images[index] for index in outlines),
                quads=tuple(map(Quad, outlines.values())),
                reference=list(outlines).index(reference),
                flags=flags,
                fixed_crop=settings.region is not None,
                _evidence=evidence,
            )
        )
    for index in sorted(unused):
        evidence.left_out(index)
    return bursts


def _outlines_in(images: Sequence[Image], reference: int, corners: Points) -> dict[int, Points]:
    """By index, where the reference's outline lies in each photo that shows the same thing."""
    anchor, outlines = _keypoints(images[reference], corners), {}
    for index, image in enumerate(images):
        matrix = np.eye(3) if index == reference else _match(anchor, _keypoints(image, None))
        if matrix is not None and is_convex(outline := project(corners, matrix)):
            outlines[index] = outline
    return outlines


def _keypoints(image: Image, within: Points | None) -> Features:
    view = cv2.cvtColor(resized(image, scaled_size(image, min(VIEW_PX / max(image.shape), 1))), cv2.COLOR_BGR2GRAY)
    to_view = homography(rectangle(*image.shape[1::-1]), rectangle(*view.shape[::-1]))
    mask = None if within is None else cv2.fillConvexPoly(0 * view, np.int32(project(within, to_view)), 255)
    view = cv2.normalize(cv2.GaussianBlur(view, (3, 3), 0), None, 0, 255, cv2.NORM_MINMAX)
    return Features.sift(view, 2000, least_contrast=0.02, mask=mask).moved(np.linalg.inv(to_view))


def _match(first: Features, second: Features) -> Matrix | None:
    if len(second.places) < LEAST_MATCHES:
        return None
    tolerance_px = 0.003 * np.ptp(second.places, axis=0).max() + 1
    motion = fit_motion(*match_features(first, second), tolerance_px, least=LEAST_MATCHES)
    return motion.matrix if motion else None
