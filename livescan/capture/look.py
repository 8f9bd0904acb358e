"""The best of a calm spell: the frames that would be captured, and what they show."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from livescan.burst import Burst
from livescan.capture.calm import Calm
from livescan.capture.clarity import frames_needed
from livescan.capture.comparison import PLAINLY_DIFFERENT, compare
from livescan.capture.likeness import Likeness
from livescan.capture.shot import Shot, distance
from livescan.capture.sighting import Sighting
from livescan.settings import Settings

LONGEST_BURST_S = 0.85  # a slow camera or poor light gets no longer to fill the burst
LEAST_CHOICE_S = 0.25
PALE = 0.65  # of the brightest things in view: a phone or a mouse mat is darker
UNMOVED_DIAGONALS = 0.0015
FLAGGED_CUT_SHARE = 0.005


@dataclass(frozen=True, eq=False)
class Look:
    """A burst that has not been decided on."""

    shots: list[Shot]
    reference: Shot
    sighting: Sighting
    settings: Settings

    @classmethod
    def at(cls, calm: Calm, settings: Settings) -> Look:
        """A page can change too faintly to stir, so this reaches back no farther than it must."""
        now_s, asked = calm.latest.time_s, settings.frames
        if asked is None:
            calm.forget_before(now_s - LONGEST_BURST_S - 0.05)
        elif len(calm.shots) > asked:
            calm.forget_before(min(calm.shots[-asked].time_s, now_s - LEAST_CHOICE_S))
        shots, reference = calm.best(asked or frames_needed(calm.latest))
        return cls(shots, reference, Sighting.of(shots, reference, paper_edges=settings.region is None), settings)

    @property
    def likeness(self) -> Likeness:
        """The page, for comparing."""
        return self.sighting.likeness

    def is_bare_desk(self) -> bool:
        """A blank thing is a page only if it has an outline of its own and, unless it is one of many, is pale."""
        if self.settings.region is not None:
            return self.likeness.blank or self.likeness.is_texture()
        if self.settings.multi or not self.likeness.blank:
            return False
        return self.sighting.brightness < PALE * max(float(np.percentile(self.reference.image[::24, ::24, 1], 90)), 128)

    def is_changing(self) -> bool:
        """Under a moving camera the glance is too forgiving to see white paper slide over white paper."""
        first, last = self.shots[0], self.shots[-1]
        if distance(first.quad, last.quad) < UNMOVED_DIAGONALS or self.likeness.blank:
            return False
        other = max(first, last, key=lambda shot: abs(shot.number - self.reference.number))
        before = Likeness.of([(other.image, other.quad)], self.likeness.hidden)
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
