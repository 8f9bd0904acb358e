"""Following a camera over a page at video rate, and keeping just the frames that add something."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from livescan.common.arrays import Image, Matrix, Points
from livescan.geometry.quad import project, rectangle
from livescan.imaging.picture import Picture, packed
from livescan.imaging.sharpness import contrast
from livescan.sweep.linking import partners
from livescan.sweep.plane import footprint, squaring
from livescan.sweep.registration import Texture, is_sane, nudge, register, search, to_unit, zoom_of

VIEW_PX, THUMBNAIL_PX = 640, 320
STEP_SHARE, LONGEST_STEP_SHARE = 0.17, 0.3  # of the frame, between kept frames: the second if the first is blurred
ZOOM_STEP = 0.2  # as a natural logarithm
CRISP, CLEARLY_CRISPER = 0.85, 1.15
LEAST_MOVE = 0.004
NEIGHBOURS, AVERAGED = 5, 3  # of so many frames nearest to a place, so many should be as crisp as it was seen
SEARCHED_AT_ONCE = 3
SQUARE_EVERY = 6  # kept frames


@dataclass(frozen=True, eq=False)
class Keyframe:
    picture: Picture
    texture: Texture
    thumbnail: Image
    placement: Matrix
    crispness: float

    @property
    def footprint(self) -> Points:
        return footprint(self.placement, self.texture.size)

    @property
    def zoom(self) -> float:
        return zoom_of(self.placement, self.texture.size)


class Trail:
    """The frames of one unbroken pass. There are as many as the page needs, however long the camera wanders."""

    def __init__(self, image: Image, texture: Texture) -> None:
        self.keyframes = [_keyframe(image, texture, np.eye(3), crispness_of(image))]
        self.placement: Matrix = np.eye(3)  # of the last frame that was followed
        self.speed = 0.0  # in frames' sides, since the one before
        self.is_blurred = False
        self.revision = 0
        self._anchor, self._last, self._motion = self.keyframes[0], texture, np.eye(3)
        self._crispest, self._searched = self.keyframes[0].crispness, 0

    def follow(self, texture: Texture) -> bool:
        """False if the frame does not follow on from the last."""
        anchor, expected = self._anchor, self.placement @ self._motion
        match = register(anchor.texture, texture, np.linalg.inv(anchor.placement) @ expected)
        placement = anchor.placement @ match.matrix if match else None
        if match is None and (step := self._step_to(texture)) is not None:
            match = register(anchor.texture, texture, np.linalg.inv(anchor.placement) @ self.placement @ step)
            placement = anchor.placement @ match.matrix if match else self.placement @ step
        if placement is None or not is_sane(np.linalg.inv(self.placement) @ placement, texture.size):
            self._motion = np.eye(3)
            return False
        motion, corners = np.linalg.inv(self.placement) @ placement, rectangle(*texture.size)
        # Only its shift, turn and zoom go on, as guessed tilts would feed on themselves.
        self._motion = np.vstack(
            [cv2.estimateAffinePartial2D(corners, project(corners, motion), method=cv2.LMEDS)[0], (0, 0, 1)]
        )
        self.speed = _steps(motion, texture.size)[0]
        self.placement, self._last = placement, texture
        return True

    def _step_to(self, texture: Texture) -> Matrix | None:
        if match := register(self._last, texture, self._motion):
            return match.matrix
        match = register(self._last.coarse, texture.coarse, self._motion)
        # A desk that stands still says nothing of a page that slides over it.
        return match.matrix if match and max(_steps(match.matrix, texture.size)) > LEAST_MOVE else None

    def find(self, texture: Texture) -> bool:
        """Look for the frame among a few kept ones: near where it was lost, and others in turn."""
        nearest = self._by_distance(self.placement, texture.size)
        self._searched += SEARCHED_AT_ONCE - 1
        others = (nearest[(self._searched + step) % len(nearest)] for step in range(SEARCHED_AT_ONCE - 1))
        for keyframe in dict.fromkeys((nearest[0], *others)):
            if match := search(keyframe.texture, texture):
                self._anchor, self._last, self._motion = keyframe, texture, np.eye(3)
                self.placement, self.speed = keyframe.placement @ match.matrix, 0.0
                return True
        return False

    def consider(self, image: Image, texture: Texture, *, is_last: bool = False) -> None:
        """Keep the frame that was just followed if it shows a new part, or shows one better."""
        crispness, around = crispness_of(image), self._by_distance(self.placement, texture.size)[:NEIGHBOURS]
        nearest, softer = around[0], sum(crispness > CLEARLY_CRISPER * each.crispness for each in around)
        self._crispest = max(crispness, 0.98 * self._crispest)
        self.is_blurred = crispness < 0.7 * self._crispest
        shift, zoom = _steps(np.linalg.inv(nearest.placement) @ self.placement, texture.size)
        distance = max(shift / STEP_SHARE, zoom / ZOOM_STEP)
        is_crisp, is_turning = crispness > CRISP * self._crispest, is_last or self.speed < LEAST_MOVE
        if distance < 0.35 and crispness > CLEARLY_CRISPER * nearest.crispness:
            self.keyframes.remove(nearest)
        elif softer > NEIGHBOURS - AVERAGED and is_crisp:
            pass  # a pause between streaks: the frames round it will not count, and one alone is noisy
        elif distance < (LONGEST_STEP_SHARE / STEP_SHARE if not (is_crisp or is_last) else 0.45 if is_turning else 1):
            self._hold_on_to(nearest, texture)
            return
        self._keep(_keyframe(image, texture, self.placement, crispness))

    def hold_on(self, texture: Texture) -> None:
        """In place of `consider`, once nothing more is to be kept."""
        self._hold_on_to(self._by_distance(self.placement, texture.size)[0], texture)

    def take_in(self, other: "Trail") -> None:
        """The other's last frame is the one that was just found in this."""
        onto = self.placement @ np.linalg.inv(other.placement)
        self.keyframes += [replace(each, placement=onto @ each.placement) for each in other.keyframes]
        self.revision += 1

    def _hold_on_to(self, keyframe: Keyframe, texture: Texture) -> None:
        """Over old ground, the frames that are there correct any drift."""
        guess = np.linalg.inv(keyframe.placement) @ self.placement
        if keyframe is not self._anchor and (match := register(keyframe.texture, texture, guess)):
            self._anchor, self.placement = keyframe, keyframe.placement @ match.matrix

    def _keep(self, new: Keyframe) -> None:
        earlier, sources, targets = self.keyframes, [], []
        for other in (earlier[index] for index in partners(len(earlier), [each.footprint for each in (*earlier, new)])):
            guess = np.linalg.inv(other.placement) @ new.placement
            if match := register(other.texture, new.texture, guess):
                sources.append(match.second)
                targets.append(project(match.first, np.linalg.inv(guess)))
        if sources:
            new = replace(
                new, placement=new.placement @ nudge(np.vstack(sources), np.vstack(targets), new.texture.size)
            )
        self.keyframes, self.revision = [*earlier, new], self.revision + 1
        if self.revision % SQUARE_EVERY == 0:  # or a tilted start would take a long page to the horizon
            onto = squaring([each.placement for each in self.keyframes], [each.texture.size for each in self.keyframes])
            self.keyframes = [replace(each, placement=onto @ each.placement) for each in self.keyframes]
        self._anchor, self.placement = self.keyframes[-1], self.keyframes[-1].placement

    def _by_distance(self, placement: Matrix, size: tuple[int, int]) -> list[Keyframe]:
        motions = np.linalg.inv(np.array([each.placement for each in self.keyframes])) @ placement
        distances = [
            max(shift / STEP_SHARE, zoom / ZOOM_STEP) for shift, zoom in (_steps(each, size) for each in motions)
        ]
        return [self.keyframes[index] for index in np.argsort(distances)]


def crispness_of(image: Image) -> float:
    """Fine contrast over coarser, in the worse direction, which hardly depends on what is written."""
    # Each direction along whole lines of pixels: sparse rows would hit or miss a printed rule by chance.
    views = image[::9, :, 1], image[:, ::9, 1].T
    return float(min(contrast(view, 1)[0] / (contrast(view, 4)[0] + 1e-6) for view in views))


def _keyframe(image: Image, texture: Texture, placement: Matrix, crispness: float) -> Keyframe:
    step = max(max(image.shape) // THUMBNAIL_PX, 1)
    thumbnail = cv2.resize(image, (image.shape[1] // step or 1, len(image) // step or 1), interpolation=cv2.INTER_AREA)
    return Keyframe(packed(image), texture, thumbnail, placement, crispness)


def _steps(motion: Matrix, size: tuple[int, int]) -> tuple[float, float]:
    """How far the middle moves, in shares of the frame's sides, and the logarithm of the zoom."""
    middle = np.linalg.inv(to_unit(size))[:, 2]
    moved = motion @ middle
    zoom = abs(np.linalg.det(motion) / (moved[2] ** 3 + 1e-30)) ** 0.5
    return float(np.abs((moved[:2] / (moved[2] + 1e-30) - middle[:2]) / size).max()), abs(float(np.log(zoom + 1e-30)))
