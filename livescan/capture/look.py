"""The best of a calm spell: the frames that would be captured, and what they show."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from livescan.burst import Burst
from livescan.capture.calm import Calm
from livescan.capture.comparison import PLAINLY_DIFFERENT, compare
from livescan.capture.likeness import Likeness
from livescan.capture.shot import Shot, distance, scene_brightness
from livescan.capture.sighting import Sighting
from livescan.settings import Settings

LONGEST_BURST_S = 0.85  # a slow camera or poor light gets no longer to fill the burst
LEAST_CHOICE_S = 0.25
PALE = 0.65  # of the brightest things in view: a phone or a mouse mat is darker
SURE, SMALL_SHARE = 0.75, 0.15
DIM = 85  # a grey level
UNMOVED_DIAGONALS = 0.0015
FLAGGED_CUT_SHARE = 0.005


@dataclass(frozen=True, eq=False)
class Look:
    """A burst that has not been decided on."""

    shots: list[Shot]
    reference: Shot
    sighting: Sighting
    settings: Settings
    dappled: bool

    @classmethod
    def at(cls, calm: Calm, settings: Settings) -> Look:
        """A page can change too faintly to stir, so this reaches back no farther than it must."""
        now_s, asked = calm.latest.time_s, settings.frames
        if asked is None:
            calm.forget_before(now_s - LONGEST_BURST_S - 0.05)
        elif len(calm.shots) > asked:
            calm.forget_before(min(calm.shots[-asked].time_s, now_s - LEAST_CHOICE_S))
        shots, reference = calm.best(asked or calm.frames_needed())
        # The middle frame is the least likely to show the last of a hand or the first of the next sheet.
        sighting = Sighting.of(shots, shots[len(shots) // 2], paper_edges=settings.region is None)
        return cls(shots, reference, sighting, settings, calm.dappled)

    @property
    def likeness(self) -> Likeness:
        """The page, for comparing."""
        return self.sighting.likeness

    def is_no_page(self) -> bool:
        """Whether it is the bare desk, a small thing of doubtful outline, or a dark and featureless one."""
        if self.settings.region is not None:
            return self.likeness.blank or self.likeness.is_texture()
        if self.settings.multi:
            return False
        page, image, quad = self.reference.brightness, self.reference.image, self.reference.quad
        # The detector is unsure of large books and boards too, and those are wanted.
        if quad.confidence < SURE and quad.area_px < SMALL_SHARE * image.shape[0] * image.shape[1]:
            return True
        if not self.likeness.blank:
            return False
        stands_out = page > DIM or page > 1.6 * np.percentile(image[::24, ::24, 1], 15)
        return not stands_out or page < PALE * scene_brightness(image)

    def is_changing(self) -> bool:
        """Under a moving camera or moving shadows the glance is too forgiving to see paper slide over paper."""
        first, last = self.shots[0], self.shots[-1]
        if (distance(first.quad, last.quad) < UNMOVED_DIAGONALS and not self.dappled) or self.likeness.blank:
            return False
        before = Likeness.of([(last.image, last.quad)], self.likeness.hidden)
        return compare(before, self.likeness, search=False).difference > PLAINLY_DIFFERENT

    def burst(self, sheet: int, *, doubtful: bool) -> Burst:
        """The capture."""
        flags = {
            "possible-duplicate": doubtful,
            "blank": self.likeness.blank,
            "cut-off": self.sighting.cut_share > FLAGGED_CUT_SHARE,
        }
        return Burst(
            images=tuple(shot.image for shot in self.shots),
            quads=tuple(shot.quad for shot in self.shots),
            reference=self.shots.index(self.reference),
            frame=self.shots[-1].number,
            sheet=sheet,
            flags=frozenset(flag for flag, applies in flags.items() if applies),
            fixed_crop=self.settings.region is not None,
        )
