"""A cheap webcam through time: what its automatic controls, its denoiser and its codec do to a run of scenes."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from livescan.common.arrays import Floats, Image
from livescan.simulate.sensor import compressed, flicker_gains, sharpened, through_bayer

CONTROL_HERTZ, CONTROL_DAMPING = 1.1, 0.55  # exposure and white balance overshoot a little
METERING_CELLS = (16, 12)
REFOCUS_CHANGE = 5.0  # mean grey levels since the last search
REFOCUS_S = 0.7
KEY_FRAME_S = 1.5


@dataclass(frozen=True, kw_only=True)
class Traits:
    """What sets one camera apart from another."""

    blur_px: float = 0.75  # of the lens, at its best
    noise: float = 3.0  # grey levels on white paper
    sharpening: float = 0.8
    denoising: float = 0.4  # the share of the last frame that is kept where nothing seems to move
    quality: int = 70  # as JPEG counts it
    low_bitrate: bool = False  # between key frames only coarse changes are sent
    metering: float = 0.5  # how far exposure and white balance follow what is in view, 0 to 1
    hunting_diagonals: float = 0.0  # the blur at the far end of a search for focus
    flicker: float = 0.0
    exposure_s: float = 1 / 60
    readout_s: float = 1 / 40  # from the first row to the last

    @classmethod
    def any(cls, rng: Generator) -> Traits:
        """One of the cameras that people have."""
        return cls(
            blur_px=rng.uniform(0.5, 0.95),
            noise=rng.uniform(1.5, 6),
            sharpening=rng.uniform(0.1, 1.3),
            denoising=rng.uniform(0, 0.6),
            quality=int(rng.integers(45, 88)),
            low_bitrate=bool(rng.random() < 0.35),
            metering=rng.uniform(0.2, 0.7),
            hunting_diagonals=rng.uniform(0.0008, 0.002) * (rng.random() < 0.4),
            flicker=rng.uniform(0.02, 0.07) * (rng.random() < 0.25),
            exposure_s=1 / rng.uniform(30, 100),
        )


class Webcam:
    """Give it each scene in turn. The stage applies `exposure_s` and `readout_s`, since only it knows what moves."""

    def __init__(self, traits: Traits, seed: int = 0) -> None:
        self.traits, self._rng = traits, np.random.default_rng(seed)
        self._time_s, self._refocused_s, self._key_frame_s = 0.0, -np.inf, -np.inf
        self._gains: Floats | None = None  # as logarithms
        self._gain_speeds = np.zeros(3)
        self._focused_on: Image | None = None
        self._denoised: Image | None = None
        self._decoded: Image | None = None

    def record(self, scene: Image, time_s: float, light: float = 1.0) -> Image:
        """The frame that the camera delivers."""
        traits, metered = self.traits, cv2.resize(scene[::3, ::3], METERING_CELLS, interpolation=cv2.INTER_AREA)
        image = cv2.GaussianBlur(scene, (0, 0), self._blur_px(metered, time_s, scene.shape))
        gains = self._metered_gains(light * metered.mean((0, 1)), time_s - self._time_s)
        image, self._time_s = cv2.transform(image, np.diag(light * gains)), time_s
        if traits.flicker:
            rows = flicker_gains(len(image), traits.flicker, 1.7 * time_s)
            image = cv2.convertScaleAbs(image.reshape(len(image), -1) * rows[:, None]).reshape(image.shape)
        image = self._denoise(through_bayer(image, self._rng, traits.noise * float(np.sqrt(gains[1]))))
        return self._transmit(sharpened(image, traits.sharpening), time_s)

    def _blur_px(self, metered: Image, time_s: float, shape: tuple[int, ...]) -> float:
        if self._focused_on is None:
            self._focused_on = metered
        elif cv2.absdiff(metered, self._focused_on).mean() > REFOCUS_CHANGE:
            self._focused_on, self._refocused_s = metered, time_s
        progress = min((time_s - self._refocused_s) / REFOCUS_S, 1)
        swing = abs(np.cos(1.5 * np.pi * progress)) * (1 - 0.6 * progress)
        return float(
            np.hypot(self.traits.blur_px, swing * self.traits.hunting_diagonals * np.hypot(shape[0], shape[1]))
        )

    def _metered_gains(self, means: Floats, step_s: float) -> Floats:
        grey = means.mean() + 1
        exposure = np.clip(self.traits.metering * np.log(150 / grey), -0.3, 0.12)  # it guards the highlights
        wanted = exposure + 0.4 * self.traits.metering * np.log(grey / (means + 1))
        gains, stiffness = wanted if self._gains is None else self._gains, 2 * np.pi * CONTROL_HERTZ
        steps = max(round(step_s / 0.01), 1)
        for _ in range(steps):
            pull = stiffness**2 * (wanted - gains) - 2 * CONTROL_DAMPING * stiffness * self._gain_speeds
            self._gain_speeds += pull * step_s / steps
            gains = gains + self._gain_speeds * step_s / steps
        self._gains = gains
        return np.exp(gains)

    def _denoise(self, image: Image) -> Image:
        """Faint things that move leave a ghost."""
        if self._denoised is not None and (kept := self.traits.denoising):
            change = cv2.blur(cv2.absdiff(image[..., 1], self._denoised[..., 1]), (3, 3))
            blend = cv2.addWeighted(image, 1 - kept, self._denoised, kept, 0)
            image = cv2.copyTo(blend, cv2.compare(change, 6 + 2 * self.traits.noise, cv2.CMP_LT), image)
        self._denoised = image
        return image

    def _transmit(self, image: Image, time_s: float) -> Image:
        quality = self.traits.quality
        if not self.traits.low_bitrate:
            return compressed(image, quality)
        if self._decoded is None or time_s - self._key_frame_s >= KEY_FRAME_S:
            self._decoded, self._key_frame_s = compressed(image, quality * 2 // 3), time_s
        else:
            change = compressed(cv2.addWeighted(image, 0.5, self._decoded, -0.5, 128), quality * 3 // 4)
            self._decoded = cv2.addWeighted(self._decoded, 1, change, 2, -256)
        return self._decoded
