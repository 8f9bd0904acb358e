"""The best of a rest: the frames that would be captured, and what they show."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from livescan.burst import Burst, Evidence
from livescan.capture.quality.assessment import Assessment
from livescan.capture.quality.rest import LONGEST_BURST_S, Rest, Sighting
from livescan.capture.quality.sample import Sample, scene_brightness
from livescan.identity.compare import compare
from livescan.identity.signature import Signature
from livescan.imaging.ink import is_written_paper
from livescan.imaging.picture import images_of
from livescan.settings import Settings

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
    sighting: Sighting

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
    def signature(self) -> Signature:
        """The page, for comparing."""
        return self.assessment.signature

    @property
    def is_flawed(self) -> bool:
        return bool(self.assessment.faults()) or self.reference.quad.confidence < SURE

    def is_no_page(self) -> bool:
        """Whether it is the bare desk, a small and doubtful thing with no writing, or a dark and featureless one."""
        if self.settings.region is not None:
            return self.signature.is_blank or self.signature.is_texture()
        if self.settings.multi:
            return False
        page, (height, width, _), quad = self.reference.brightness, self.reference.picture.shape, self.reference.quad
        # The detector is unsure of large books and boards too, and those are wanted.
        if quad.confidence < SURE and quad.area_px < SMALL_SHARE * height * width:
            is_marked = not self.signature.is_featureless and is_written_paper(self.signature.gray, least_letters=0)
            return quad.diagonal_px < LEAST_READABLE_PX or not is_marked
        if not self.signature.is_blank:
            return False
        image = self.reference.image
        stands_out = page > DIM or page > 1.6 * np.percentile(image[::24, ::24, 1], 15)
        return not stands_out or page < PALE * scene_brightness(image)

    def is_same_sheet_as(self, later: Candidate) -> bool:
        """Look-alikes are told apart by what was seen between them, where the camera is fast enough to see it."""
        stayed = later.sighting.number == self.sighting.number
        if stayed and (self.assessment.is_illegible or later.assessment.is_illegible):
            return True
        if not stayed and len(self.samples) > 1:
            return False
        found = compare(self.signature, later.signature)
        is_held = bool(self.assessment.held_share or later.assessment.held_share)  # a sheet at rest does not bend
        return found.is_alike or (stayed and is_held and found.is_bent)

    def burst(self, sheet: int, evidence: Evidence, *, doubtful: bool = False) -> Burst:
        """The capture."""
        flags = {
            "possible-duplicate": doubtful,
            "blank": self.signature.is_blank,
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
