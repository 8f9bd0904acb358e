"""What is left when the ink of one view is taken from that of another which lies over it.

The worst letter-sized patch decides, measured against what the camera does to all the others. A whole-page average
would drown a signature. Where much differs that measure is itself too high, so words are held to a fixed one as well.
"""

import cv2
import numpy as np

from livescan.common.arrays import Floats, Gray, Mask
from livescan.identity.artefacts import bindings
from livescan.imaging.masks import share

PATCH_PX = 9
RECHECKED = 160  # enough to get past the edges of every bar in a chart on bent paper
SLIP_PX, STRAY_PX, AROUND_PX = 2, 7, 25
PLAIN_STRENGTH = 0.3  # a patch that disagrees by this share of its energy is no fault of any camera
PLAIN_RANKS = 24  # unless more than so many look worse, as where glare slides over a sheet that is carried
WORD_PX, RECHECKED_WORDS, OTHER_WORD = 33, 8, 0.35  # the last is a share of its energy; one sheet reaches 0.3
KERNEL_PX, KERNEL_SAMPLES = 7, 2500
AGREEING_PX, AGREEING = 15, 0.6
LEAST_DETAIL = 0.025  # of the light; noise inside a fill is a fifth of this
ALIKE_SLOPES, LEAST_SLOPE = 0.5, 0.008  # a correlation, and the light for each pixel
LEAST_AXIS_SHARE = 0.05  # of the energy; along a rule there is only noise


def worst_patch(first: Gray, second: Gray, weight: Gray, marked: Mask, slip_luck: float) -> float:
    """In multiples of the usual. Two views of one sheet reach about 5, and one other digit 7 to 40.

    Among many slips, one blurred figure finds some likeness in another, so what they leave counts `slip_luck` times.
    """
    window = (PATCH_PX, PATCH_PX)
    first, second = ((each - cv2.blur(each, window)) * weight for each in (first, second))
    one, two, joint = (each[::2, ::2] for each in _moments(first, second, PATCH_PX))
    energy, residual, inside = one + two, _residual(one, two, joint), weight[::2, ::2] > 0
    if not inside.any():
        return np.inf
    inside &= ~bindings(marked[::2, ::2], residual > 0.06 * (energy + 0.3 * np.percentile(energy[inside], 99.5)))
    if not inside.any():
        return np.inf
    expected, typical = _expected(residual, energy, inside)
    floor = 0.1 * typical + 8 * max(float(np.percentile(residual[inside], 25)), 0.0)
    if _worst_word(first, second, residual * inside, energy * inside, floor) > OTHER_WORD:
        return np.inf
    scores, worst = residual * inside / expected, 0.0
    for rank in range(RECHECKED):
        _, peak, _, (x, y) = cv2.minMaxLoc(scores)
        if peak <= worst:
            break
        shifts = {(0, 0), _shift_around(first, second, 2 * x, 2 * y)}
        left = min(float(residual[y, x]), *(_recheck(first, second, 2 * x, 2 * y, shift) for shift in shifts))
        if rank < PLAIN_RANKS and left > max(PLAIN_STRENGTH * (energy[y, x] + typical), 3 * expected[y, x]):
            return np.inf
        worst = max(worst, min(slip_luck * left, float(residual[y, x])) / float(expected[y, x]))
        scores[max(y - 3, 0) : y + 4, max(x - 3, 0) : x + 4] = 0
    return max(worst, float(scores.max()))  # what was not looked into counts as it stands


def _worst_word(first: Gray, second: Gray, residual: Gray, energy: Gray, floor: float) -> float:
    """The share of its energy by which it disagrees, even if it is let stray as on bent paper."""
    window, worst = (WORD_PX // 2 + 1,) * 2, 0.0
    shares = cv2.blur(residual, window) / (cv2.blur(energy, window) + floor)
    for _ in range(RECHECKED_WORDS):
        _, peak, _, (x, y) = cv2.minMaxLoc(shares)
        if peak <= max(worst, OTHER_WORD):
            break
        strayed = []
        for fixed, moving in ((first, second), (second, first)):
            word = cv2.getRectSubPix(fixed, (WORD_PX,) * 2, (2 * x, 2 * y))
            one, two, joint = _slid(word, cv2.getRectSubPix(moving, (WORD_PX + 2 * STRAY_PX,) * 2, (2 * x, 2 * y)))
            strayed.append(float((_residual(one, two, joint) / (one + two + floor)).min()))
        worst = max(worst, min(peak, max(strayed)))
        shares[max(y - 8, 0) : y + 9, max(x - 8, 0) : x + 9] = 0
    return worst


def _moments(first: Gray, second: Gray, side_px: int) -> list[Floats]:
    """Round each pixel, the energy of the first, of the second, and of the two together."""
    return [cv2.blur(each, (side_px, side_px)) for each in (first * first, second * second, first * second)]


def _slid(patch: Gray, around: Gray) -> tuple[Floats, Floats, Floats]:
    """The energy of the patch, of what lies under it at each place, and of the two together."""
    joint = cv2.matchTemplate(around, patch, cv2.TM_CCORR) / patch.size
    two = cv2.matchTemplate(around * around, np.ones_like(patch), cv2.TM_CCORR) / patch.size
    return np.mean(patch * patch), two, joint


def _expected(residual: Gray, energy: Gray, inside: Mask) -> tuple[Gray, float]:
    """The residual that two views of one sheet would leave in each patch, and the energy of a typical letter."""
    strong = max(float(np.percentile(energy[inside], 99.9)), 1e-5)
    written, bare = inside & (energy > 0.15 * strong), inside & (energy < 0.05 * strong)
    typical = float(np.median(energy[written])) if written.any() else strong
    noise = max(float(np.percentile(residual[bare], 90)), 0.0) if bare.any() else 0.0
    # On a page with a few words, those may be the very ones that differ.
    most = float(np.interp(np.count_nonzero(written) * 4 / PATCH_PX**2, (30, 200), (0.015, 0.06)))
    shares = residual / (energy + typical)
    usual = min(0.55 * float(np.percentile(shares[written], 93)), most) if written.any() else 0.0
    # It varies over a slanted or bent page.
    nearby = cv2.blur(np.minimum(shares, most) * written, (45, 45)) / (cv2.blur(np.float32(written), (45, 45)) + 0.1)
    return (np.maximum(nearby, max(usual, 0)) + 0.002) * (energy + typical) + noise, typical


def _residual(one: Floats, two: Floats, joint: Floats) -> Floats:
    """The energy of the difference. Glare and uneven focus weaken marks, so some of a gap in strength is forgiven."""
    energy = one + two
    return energy - 2 * joint - np.minimum(energy - 2 * np.sqrt(np.abs(one * two)), 0.15 * energy)


def _shift_around(first: Gray, second: Gray, x: int, y: int) -> tuple[int, int]:
    """A mark that stands alone on bent paper can be out of place. One among others is held in place by them."""
    around = cv2.getRectSubPix(second, (AROUND_PX + 2 * STRAY_PX,) * 2, (x, y))
    misses = cv2.matchTemplate(around, cv2.getRectSubPix(first, (AROUND_PX, AROUND_PX), (x, y)), cv2.TM_SQDIFF)
    across, down = cv2.minMaxLoc(misses)[2]
    return across - STRAY_PX, down - STRAY_PX


def _recheck(first: Gray, second: Gray, x: int, y: int, shift: tuple[int, int]) -> float:
    """The least residual that a small slip leaves. Each in turn stays put, so that no difference slips out."""
    fine, side = 3, PATCH_PX + 2 * SLIP_PX
    places = (first, (x, y)), (second, (x + shift[0], y + shift[1]))
    windows = [cv2.getRectSubPix(each, (side, side), place) for each, place in places]
    windows = [cv2.resize(each, None, fx=fine, fy=fine, interpolation=cv2.INTER_CUBIC) for each in windows]
    residuals = []
    for fixed, moving in (windows, windows[::-1]):
        patch = fixed[fine * SLIP_PX : -fine * SLIP_PX, fine * SLIP_PX : -fine * SLIP_PX]
        residuals.append(float(_residual(*_slid(patch, moving)).min()))
    return max(residuals)


def agreeing(first: Gray, second: Gray, writing: Mask) -> tuple[Mask, float]:
    """Where the two have much the same `writing`, and what share of it that is. The inside of a fill has no say."""
    one, two = (each - cv2.blur(each, (PATCH_PX, PATCH_PX)) for each in (first, second))
    one, two, joint = _moments(one, two, AGREEING_PX)
    agreed = writing & cv2.compare(joint, AGREEING * np.sqrt(np.abs(one * two)), cv2.CMP_GT)
    detailed = writing & cv2.compare(one + two, LEAST_DETAIL**2, cv2.CMP_GT)
    return agreed, 1 - share(~agreed, detailed)


def rewritten_share(first: Gray, second: Gray, writing: Mask) -> float:
    """Of the `writing`. Any two lines of small print are much the same stripe, so each axis is asked apart."""
    moments = []
    for order in ((1, 0), (0, 1)):
        one, two = (cv2.Sobel(each, -1, *order, scale=1 / 8) for each in (first, second))
        moments.append(_moments(one, two, AGREEING_PX))
    energy, differs = sum(one + two for one, two, _ in moments), np.zeros(writing.shape, bool)
    for one, two, joint in moments:
        differs |= (joint < ALIKE_SLOPES * np.sqrt(np.abs(one * two))) & (one + two > LEAST_AXIS_SHARE * energy)
    return share(differs, (writing > 0) & (energy > LEAST_SLOPE**2))


def equally_blurred(first: Gray, second: Gray, writing: Mask) -> tuple[Gray, Gray]:
    """Fit the small filter that turns the sharper into the softer (Alard and Lupton's image subtraction).

    Give it only `writing` that agrees, or the best filter is one that rubs it out.
    """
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
