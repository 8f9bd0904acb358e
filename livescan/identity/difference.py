"""How two pages differ: in the worst letter-sized patch, measured against what the camera does to all the others."""

from dataclasses import dataclass

import cv2
import numpy as np

from livescan.arrays import Floats, Gray, Mask
from livescan.capture.identity.compare import is_recoloured
from livescan.capture.identity.residual import equally_blurred
from livescan.identity.align import align
from livescan.identity.content import MARK, Content
from livescan.identity.excuses import bindings, shadow_edges
from livescan.imaging.ink import marks_of
from livescan.imaging.masks import share, square

PATCH_PX = 9
RECHECKED = 24
SLIP_PX = 2
UNRELATED = 0.55  # the correlation of the ink
PLAIN_STRENGTH = 0.3  # a patch that disagrees by this share of its energy is no fault of any camera


@dataclass(frozen=True, kw_only=True)
class Difference:
    """How a new page differs from an old one."""

    worst: float = np.inf  # in multiples of the usual. Two views of one sheet reach about 5, and one digit 7 to 40
    correlation: float = 0.0
    only_old: float = 0.0  # the share of the old page's marks that lie where the new one shows nothing
    only_new: float = 0.0
    magnification: float = 1.0  # the camera's pixels along the new page, over those along the old

    @property
    def related(self) -> bool:
        """Whether they have enough in common to be laid over each other."""
        return self.correlation >= UNRELATED


def difference(old: Content, new: Content, *, hastily: bool = False) -> Difference:
    """Compare what both show. Pages that share no landmarks are `hastily` taken to be unrelated."""
    base, other = (old, new) if old.gray.size <= new.gray.size else (new, old)
    if (fit := align(base, other, by_landmarks_only=hastily)) is None:
        return Difference()
    map_xy, correlation = fit
    shared = base.shown & cv2.remap(other.shown, map_xy, None, cv2.INTER_NEAREST)
    if correlation < UNRELATED or not shared[::2, ::2].any():
        return Difference(correlation=min(correlation, 0.99 * UNRELATED))
    places = map_xy[::4, ::4][shared[::4, ::4] > 0]
    stretch = float(np.sqrt(cv2.contourArea(cv2.convexHull(places)) / (16 * len(places)))) if len(places) > 9 else 1.0
    theirs = cv2.GaussianBlur(other.gray, (0, 0), 0.7 * np.sqrt(stretch**2 - 1)) if stretch > 1.2 else other.gray
    theirs = cv2.remap(theirs, map_xy, None, cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE)
    second, compared = marks_of(theirs), shared & ~shadow_edges(base.gray, theirs, shared)
    first, second = equally_blurred(base.ink, second, cv2.compare(base.ink, MARK, cv2.CMP_GT) & shared)
    weight = cv2.blur(cv2.erode(compared, square(5)), (5, 5)) * np.float32(1 / 255)
    first, second = ((each - cv2.blur(each, (PATCH_PX, PATCH_PX))) * weight for each in (first, second))
    # Where one crop runs past the paper, a binding ends short of the crop's edge.
    beyond = cv2.remap(np.ones_like(other.shown), map_xy, None, cv2.INTER_NEAREST) == 0
    worst = _worst_patch(first, second, shared, (base.ink > MARK) | beyond)
    if is_recoloured(base.colours, other.colours, _small_map(map_xy, base, other), _hidden(shared, base)):
        worst = np.inf
    unshared = _unshared(base, shared), _unshared(other, _covered_by(places, other))
    magnification = stretch * other.reduction / base.reduction
    return Difference(
        worst=worst,
        correlation=correlation,
        only_old=unshared[base is not old],
        only_new=unshared[base is old],
        magnification=magnification if base is old else 1 / magnification,
    )


def _unshared(content: Content, shared: Mask) -> float:
    near = cv2.dilate(shared, square(2 * PATCH_PX + 1))
    return share(near == 0, (content.ink > 1.5 * MARK) & (content.shown > 0))


def _covered_by(places: Floats, content: Content) -> Mask:
    covered = np.zeros_like(content.shown)
    columns, rows = np.clip(places, 0, np.subtract(content.size, 1)).astype(int).T
    covered[rows, columns] = 255
    return covered


def _small_map(map_xy: Floats, base: Content, other: Content) -> Floats:
    scale = np.array(other.colours.shape[1::-1], np.float32) / np.array(other.size, np.float32)
    return (cv2.resize(map_xy, base.colours.shape[1::-1]) + 0.5) * scale - 0.5


def _hidden(shared: Mask, base: Content) -> Mask:
    return cv2.resize(~shared, base.colours.shape[1::-1], interpolation=cv2.INTER_AREA)


def _worst_patch(first: Gray, second: Gray, shared: Mask, marked: Mask) -> float:
    window = (PATCH_PX, PATCH_PX)
    one, two, joint = (cv2.blur(each, window)[::2, ::2] for each in (first * first, second * second, first * second))
    energy, residual, inside = one + two, _residual(one, two, joint), shared[::2, ::2] > 0
    inside &= ~bindings(marked[::2, ::2], residual > 0.06 * (energy + 0.3 * np.percentile(energy[inside], 99.5)))
    if not inside.any():
        return np.inf
    expected, typical = _expected(residual, energy, inside)
    scores, worst = residual * inside / expected, 0.0
    for _ in range(RECHECKED):
        _, peak, _, (x, y) = cv2.minMaxLoc(scores)
        if peak <= worst:
            break
        left = min(_recheck(first, second, 2 * x, 2 * y), float(residual[y, x]))
        if left > PLAIN_STRENGTH * (energy[y, x] + typical) and left > 3 * expected[y, x]:
            return np.inf
        worst = max(worst, left / float(expected[y, x]))
        scores[max(y - 3, 0) : y + 4, max(x - 3, 0) : x + 4] = 0
    return worst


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


def _recheck(first: Gray, second: Gray, x: int, y: int) -> float:
    """The least residual that a small slip leaves. Each in turn stays put, so that no difference slips out."""
    fine, side = 3, PATCH_PX + 2 * SLIP_PX
    windows = [cv2.getRectSubPix(each, (side, side), (x, y)) for each in (first, second)]
    windows = [cv2.resize(each, None, fx=fine, fy=fine, interpolation=cv2.INTER_CUBIC) for each in windows]
    residuals = []
    for fixed, moving in (windows, windows[::-1]):
        patch = fixed[fine * SLIP_PX : -fine * SLIP_PX, fine * SLIP_PX : -fine * SLIP_PX]
        joint = cv2.matchTemplate(moving, patch, cv2.TM_CCORR) / patch.size
        two = cv2.matchTemplate(moving * moving, np.ones_like(patch), cv2.TM_CCORR) / patch.size
        residuals.append(float(_residual(np.mean(patch * patch), two, joint).min()))
    return max(residuals)
