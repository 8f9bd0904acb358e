"""Making a restored picture agree with what the camera saw, by iterative back-projection (Irani and Peleg, 1991)."""

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray
from livescan.develop.threads import spans
from livescan.imaging.masks import square
from livescan.imaging.thumbnails import resized, scaled_size

BLURS_PX = (0.5, 0.85, 1.5)  # of the camera's; some mix of these is a lens's blur with the halo of sharpening
STRIDE = 1.8  # 2 would not settle
ROUNDS_PER_SQUARE_PX, MOST_ROUNDS = 1.1, 6  # a wider blur gives way more slowly; more rounds only bring out the codec
MOST_DEEPENING = 3.0
HALVED_FROM_ZOOM = 1.6
BAND_PX = 512  # a band at a time, since a 4K camera's page takes 35 MB for each step
FILL_PX = 5
INKED = 20  # levels below the paper
NETWORKS_SHARE, NOISE_PER_DETAIL = 0.5, 1.5  # even without noise, the network leaves half of that detail unexplained


def disagreement(sharp: Gray, seen: Gray, paper: int, zoom: float, blur_px: float) -> Floats:
    """What to add to `sharp` so that, blurred as the camera would, it gives `seen` to within the noise.

    So a hairline that was dropped comes back, and a stroke that was made up goes. Both pictures have `zoom` pixels to
    each of the camera's, and `seen` is blurred by about `blur_px` of its own.
    """
    scale = 0.5 if zoom > HALVED_FROM_ZOOM else 1
    start, wanted = (resized(each, scaled_size(seen, scale)) for each in (sharp, seen))
    blur = _camera_blur(start, wanted, zoom * scale)
    noise = _noise_of(wanted, cv2.filter2D(start, cv2.CV_32F, blur), zoom * scale, paper)
    rounds = min(round(ROUNDS_PER_SQUARE_PX * blur_px**2), MOST_ROUNDS)
    change, reach_px = np.empty(start.shape, np.float32), rounds * (len(blur) // 2) + FILL_PX
    for top, bottom in spans(len(start), BAND_PX):
        above = min(top, reach_px)
        band, goal = (each[top - above : bottom + reach_px].astype(np.float32) for each in (start, wanted))
        change[top:bottom] = _projected(band, goal, blur, noise, paper, rounds)[above : above + bottom - top]
    return change if scale == 1 else cv2.resize(change, seen.shape[::-1], interpolation=cv2.INTER_CUBIC)


def _projected(start: Floats, wanted: Floats, blur: Floats, noise: float, paper: int, rounds: int) -> Floats:
    # Ink only darkens paper, and no blur hides it altogether.
    picture, lightest = start, cv2.max(start, paper)
    darkest = cv2.min(start, paper - MOST_DEEPENING * (paper - noise - wanted))
    # Nor is a fill any darker along its rim.
    fill = cv2.dilate(cv2.erode(paper - start, square(FILL_PX)), square(FILL_PX + 2))
    darkest = np.where(fill > 3 * INKED, cv2.min(start, paper - fill), darkest)
    for _ in range(rounds):
        unexplained = wanted - cv2.filter2D(picture, -1, blur)
        unexplained -= np.clip(unexplained, -noise, noise)
        picture = cv2.max(cv2.min(cv2.scaleAdd(unexplained, STRIDE, picture), lightest), darkest)
    return picture - start


def _camera_blur(sharp: Gray, seen: Gray, camera_px: float) -> Floats:
    """The kernel that best turns the one into the other, and leaves an even tone as it is."""
    side_px = int(4.5 * BLURS_PX[-1] * camera_px) | 1
    lines = [cv2.getGaussianKernel(side_px, blur_px * camera_px, cv2.CV_32F) for blur_px in BLURS_PX]
    fine, usual, wide = (cv2.sepFilter2D(sharp, cv2.CV_32F, line, line)[::3, ::3].ravel() for line in lines)
    terms = np.stack([fine - usual, wide - usual])
    products = terms @ terms.T
    ridge = (1e-4 * products.trace() + 1) * np.eye(2)
    of_fine, of_wide = np.linalg.solve(products + ridge, terms @ (seen[::3, ::3].ravel() - usual))
    shares = of_fine, 1 - of_fine - of_wide, of_wide
    return np.tensordot(shares, [line @ line.T for line in lines], 1).astype(np.float32)


def _noise_of(seen: Gray, explained: Floats, camera_px: float, paper: int) -> float:
    """By the camera's finest detail that print does not explain. Not on bare paper, which a codec leaves smooth."""
    size, bend = scaled_size(seen, 1 / camera_px), np.array([1, -2, 1], np.float32)
    explained = cv2.resize(explained, size, interpolation=cv2.INTER_CUBIC)
    seen = cv2.resize(seen.astype(np.float32), size, interpolation=cv2.INTER_CUBIC)
    is_inked = cv2.compare(seen, paper - INKED, cv2.CMP_LT)
    detail, left = (
        cv2.mean(np.abs(cv2.sepFilter2D(each, -1, bend, bend)), is_inked)[0] for each in (seen, seen - explained)
    )
    return NOISE_PER_DETAIL * max(left - NETWORKS_SHARE * detail, 0)
