"""The best of a rest: the frames that would be captured, and what they show."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from livescan.burst import Burst, Evidence
from livescan.capture.identity.compare import DIFFERENT_ABOVE, PLAINLY_DIFFERENT, compare
from livescan.capture.identity.fingerprint import Fingerprint
from livescan.capture.quality.assessment import Assessment
from livescan.capture.quality.rest import Rest
from livescan.capture.quality.sample import Sample, scene_brightness
from livescan.imaging.ink import is_written_paper
from livescan.picture import images_of
from livescan.settings import Settings

LONGEST_BURST_S = 0.85  # a slow camera or poor light gets no longer to fill the burst
LEAST_CHOICE_S = 0.25
PALE = 0.65  # of the brightest things in view: a phone or a mouse mat is darker
SURE, SMALL_SHARE = 0.75, 0.15
LEAST_READABLE_PX = 300
DIM = 85  # a grey level
FLAGGED_CUT_SHARE = 0.005


@dataclass(frozen=True, eq=False)
class Candidate:
    """A burst that has not been decided on."""

    samples: list[Sample]
    reference: Sample
    assessment: Assessment
    settings: Settings
    sighting: int

    @classmethod
    def at(cls, rest: Rest, settings: Settings) -> Candidate:
        """A page can change too faintly to stir, so this reaches back no farther than it must."""
        now_s, asked = rest.latest.time_s, settings.frames
        if asked is None:
            rest.forget_before(now_s - LONGEST_BURST_S - 0.05)
        elif len(rest.samples) > asked:
            rest.forget_before(min(rest.samples[-asked].time_s, now_s - LEAST_CHOICE_S))
        samples, reference = rest.best(asked or rest.frames_needed())
        # The middle frame is the least likely to show the last of a hand or the first of the next sheet.
        assessment = Assessment.of(samples, samples[len(samples) // 2], paper_edges=settings.region is None)
        return cls(samples, reference, assessment, settings, rest.sighting)

    @property
    def fingerprint(self) -> Fingerprint:
        """The page, for comparing."""
        return self.assessment.fingerprint

    @property
    def is_flawed(self) -> bool:
        return bool(self.assessment.faults()) or self.reference.quad.confidence < SURE

    def is_no_page(self) -> bool:
        """Whether it is the bare desk, a small and doubtful thing with no writing, or a dark and featureless one."""
        if self.settings.region is not None:
            return self.fingerprint.blank or self.fingerprint.is_texture()
        if self.settings.multi:
            return False
        page, (height, width, _), quad = self.reference.brightness, self.reference.picture.shape, self.reference.quad
        # The detector is unsure of large books and boards too, and those are wanted.
        if quad.confidence < SURE and quad.area_px < SMALL_SHARE * height * width:
            return quad.diagonal_px < LEAST_READABLE_PX or not is_written_paper(self.fingerprint.gray)
        if not self.fingerprint.blank:
            return False
        image = self.reference.image
        stands_out = page > DIM or page > 1.6 * np.percentile(image[::24, ::24, 1], 15)
        return not stands_out or page < PALE * scene_brightness(image)

    def is_same_sheet_as(self, later: Candidate) -> bool:
        """Look-alikes are told apart by what was seen between them, where the camera is fast enough to see it."""
        stayed, alone = later.sighting == self.sighting, len(self.samples) == 1
        if stayed and (self.assessment.is_illegible or later.assessment.is_illegible):
            return True
        most = PLAINLY_DIFFERENT if alone or self.assessment.faults() else DIFFERENT_ABOVE
        return (stayed or alone) and compare(self.fingerprint, later.fingerprint).difference < most

    def is_better_than(self, other: Candidate) -> bool:
        return self.assessment.is_clearly_better_than(other.assessment, handled=True)

    def burst(self, sheet: int, evidence: Evidence, *, doubtful: bool = False) -> Burst:
        """The capture."""
        flags = {
            "possible-duplicate": doubtful,
            "blank": self.fingerprint.blank,
            "cut-off": self.assessment.cut_share > FLAGGED_CUT_SHARE,
        }
        return Burst(
            images=images_of([sample.picture for sample in self.samples]),
            quads=tuple(sample.quad for sample in self.samples),
            reference=self.samples.index(self.reference),
            frame=self.samples[-1].number,
            sheet=sheet,
            flags=frozenset(flag for flag, applies in flags.items() if applies),
            fixed_crop=self.settings.region is not None,
            _evidence=evidence,
        )
