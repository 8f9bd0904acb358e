"""What is left when one view of a page is taken from another that lies over it.

The sharper is blurred to match the softer, and the worst word-sized patch decides. A whole-page average would
drown a signature.
"""

import cv2
import numpy as np

from livescan.arrays import Floats, Gray, Mask

PATCH_SHARE = 1 / 50  # of the long side
KERNEL_PX = 7
KERNEL_SAMPLES = 2500
SLIP_PX = 1
MOST_ALLOWANCE = 0.2
MOST_RECHECKED = 16
NEGLIGIBLE, BEYOND_DOUBT = 0.08, 0.5


def worst_patch(first: Gray, second: Gray, weight: Gray, writing: Mask, grain: float) -> float:
    """From 0 if the strokes agree everywhere, to about 1 if somewhere they have nothing in common."""
    first, second = ((ink - cv2.blur(ink, (7, 7))) * weight for ink in equally_blurred(first, second, writing))
    reach = max(round(max(first.shape) * PATCH_SHARE / 4), 2)  # half a patch, at half the size
    half, patch = (first.shape[1] // 2, first.shape[0] // 2), (2 * reach + 1, 2 * reach + 1)
    products = (first * first, second * second, first * second)
    one, two, joint = (cv2.blur(cv2.resize(values, half, interpolation=cv2.INTER_AREA), patch) for values in products)
    energy = (one + two)[::3, ::3]
    usual = float(np.percentile(energy, 95))
    floor = 0.06 * usual + 6 * grain**2 + 6
    scores = _disagreement(one, two, joint, grain, floor)
    # Whatever is wrong all over the page is the fault of the views.
    strong = scores[::3, ::3][energy > 0.3 * usual]
    common = max(float(np.percentile(strong, 80)), 0.0) if len(strong) > 100 else 0.0
    if common > BEYOND_DOUBT:
        return common
    allowance = min(1.5 * common, MOST_ALLOWANCE)

    worst = 0.0
    for _ in range(MOST_RECHECKED):
        _, peak, _, (x, y) = cv2.minMaxLoc(scores)
        if peak <= max(worst, NEGLIGIBLE) or worst - allowance > BEYOND_DOUBT:
            return max(worst, min(peak, NEGLIGIBLE)) - allowance
        windows = (
            cv2.getRectSubPix(ink, (4 * reach + 2 + 2 * SLIP_PX,) * 2, (2 * x + 0.5, 2 * y + 0.5))
            for ink in (first, second)
        )
        worst = max(worst, min(peak, _recheck(*windows, grain=grain, floor=floor)))
        scores[max(y - reach, 0) : y + reach + 1, max(x - reach, 0) : x + reach + 1] = 0
    return max(worst, float(scores.max())) - allowance


def _disagreement(one: Floats, two: Floats, joint: Floats, grain: float, floor: float) -> Floats:
    """The energy of the difference between the strokes, as a share of their own energy."""
    energy = one + two
    # Glare and uneven focus weaken strokes without changing them, so some of a gap in strength is forgiven.
    forgiven = np.minimum(energy - 2 * np.sqrt(np.abs(one * two)), 0.2 * energy)
    return (energy - 2 * joint - forgiven - grain**2) / (energy + floor)


def _recheck(first: Gray, second: Gray, *, grain: float, floor: float) -> float:
    """The least disagreement of one patch that a small shift can give.

    Neither view may shift its difference out of the patch, so each in turn stays put and the worse result counts.
    """
    first, second = (cv2.resize(ink, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC) for ink in (first, second))
    scores = []
    for fixed, moving in ((first, second), (second, first)):
        patch = fixed[2 * SLIP_PX : -2 * SLIP_PX, 2 * SLIP_PX : -2 * SLIP_PX]
        joint = cv2.matchTemplate(moving, patch, cv2.TM_CCORR) / patch.size
        two = cv2.matchTemplate(moving * moving, np.ones_like(patch), cv2.TM_CCORR) / patch.size
        scores.append(float(_disagreement(np.mean(patch * patch), two, joint, grain, floor).min()))
    return max(scores)


def equally_blurred(first: Gray, second: Gray, writing: Mask) -> tuple[Gray, Gray]:
    """Fit the small filter that turns the sharper into the softer (Alard and Lupton's image subtraction)."""
    reach = KERNEL_PX // 2
    near = cv2.dilate(writing, np.ones((5, 5), np.uint8))[reach:-reach, reach:-reach]
    places = np.flatnonzero(near > 0)
    if len(places) < 10 * KERNEL_PX**2:
        return first, second
    y, x = np.divmod(
        places[np.linspace(0, len(places) - 1, min(len(places), KERNEL_SAMPLES)).astype(int)], near.shape[1]
    )
    fits = []
    for source, target in ((first, second), (second, first)):
        taps = np.lib.stride_tricks.sliding_window_view(source, (KERNEL_PX, KERNEL_PX))[y, x].reshape(len(x), -1)
        taps, wanted = (values - values.mean(0) for values in (taps, target[y + reach, x + reach]))
        normal = (taps.T @ taps).astype(np.float64)
        kernel = np.linalg.solve(normal + (1e-3 * normal[0, 0] + 1e-6) * np.eye(len(normal)), taps.T @ wanted)
        fits.append((np.var(taps @ kernel - wanted) / (np.var(wanted) + 1e-6), kernel.reshape(KERNEL_PX, KERNEL_PX)))
    if fits[0][0] <= fits[1][0]:
        return cv2.filter2D(first, -1, fits[0][1]), second
    return first, cv2.filter2D(second, -1, fits[1][1])
