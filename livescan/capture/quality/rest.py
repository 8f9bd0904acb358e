"""The recent frames in which a page lay calm, and the choice of a burst among them."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from livescan.capture import hints
from livescan.capture.quality.faults import Fault
from livescan.capture.quality.noise import noise_share
from livescan.capture.quality.sample import Sample, changed_share, distance, retinted_share

RESTING_DIAGONALS_PER_S = 0.1  # up to this the page counts as still
WANDERING_DIAGONALS_PER_S = 0.8  # up to this it settles ever more slowly: a phone in a hand moves at about 0.3
SPEED_SPAN_S = 0.15  # over a shorter span the outline's jitter would pass for speed
STIRRED_SHARE = 0.004
SETTLE_S, ADJUSTING_S = 0.45, 0.6
LONGEST_BURST_S = 0.85  # a slow camera or poor light gets no longer to fill the burst
LONGEST_ASKED_BURST_S = 6.0  # when the user has asked for a number of frames
USUAL_FRAMES, MOST_FRAMES = 15, 30
NOISE_LEFT = 0.005  # what merging should bring the noise down to, as a share of the paper's brightness
BUFFER_FRAMES = 32
BUFFER_BYTES = 320 * 2**20
LEAST_CRISPNESS = 0.82  # of the best frame's
HUNTING = 1.2
RELIGHTING = 0.035  # within `SPEED_SPAN_S`, as a natural logarithm
FARTHEST_DIAGONALS = 0.12  # from the reference; beyond it the light on the page is no longer the same
STRAY_DIAGONALS = 0.004
MOST_RELIGHTING = 0.25  # since the frame was taken, as a natural logarithm


class Sighting(NamedTuple):
    number: int = 0  # two rests with one number are of one sheet
    touched_s: float = -np.inf  # when something last passed over it


class Rest:
    """One rest in which the page is slow enough and nothing moves over it."""

    def __init__(self, first: Sample, sighting: Sighting, *, dappled: bool = False) -> None:
        self.dappled = dappled  # shadows keep moving over the page, so only a change of colour counts as a stir
        self.samples = deque([first])  # without repeated frames
        self.sighting = sighting
        self.is_passing = False  # it is one frame of a slow camera, and the outline has moved since the last
        self.speed = 0.0  # page diagonals a second
        self.settled_s = 0.0  # how long it has lasted, discounted for motion
        self.checked_s = -np.inf  # when it last got a thorough check
        self._began_s = self._awake_s = self._fresh_s = first.time_s
        self._need = (np.inf, USUAL_FRAMES)  # the exposure at which it was worked out, and the count
        self._trail = deque([first], maxlen=BUFFER_FRAMES)  # the last `SPEED_SPAN_S`

    @property
    def latest(self) -> Sample:
        """The last frame that was calm."""
        return self._trail[-1]

    @property
    def lasted_s(self) -> float:
        """From the first calm frame to the latest."""
        return self.latest.time_s - self._began_s

    def frames_needed(self) -> int:
        """How many frames to merge in this light."""
        measured, count = self._need
        if abs(measured - self.latest.exposure) > MOST_RELIGHTING:
            noise = noise_share(self.latest.image, self.latest.quad)
            count = int(np.clip((noise / NOISE_LEFT) ** 2, USUAL_FRAMES, MOST_FRAMES))
            self._need = self.latest.exposure, count
        return count

    def speed_to(self, sample: Sample) -> float:
        """How fast the page has moved to get there, in diagonals a second."""
        earlier = self._trail[0]
        return distance(earlier.quad, sample.quad) / max(sample.time_s - earlier.time_s, SPEED_SPAN_S / 2)

    def is_stirred_in(self, sample: Sample) -> bool:
        """Whether something has moved over the page, or the page within its outline."""
        if self.dappled:
            return self.is_retinted_in(sample)
        # Glare and shade slide over a page as it moves.
        return changed_share(self._trail[0], sample, slack=1 + 4 * min(self.speed_to(sample), 0.5)) > STIRRED_SHARE

    def is_retinted_in(self, sample: Sample) -> bool:
        """Whether something of another colour has moved over the page."""
        return retinted_share(self._trail[0], sample) > STIRRED_SHARE

    def take(self, sample: Sample, most_frames: int | None = None) -> bool:
        """Buffer the frame unless the page is too fast, and say whether. `most_frames` makes room for a long burst."""
        speed = self.speed_to(sample)
        if speed > WANDERING_DIAGONALS_PER_S:
            return False
        self.speed, self.is_passing = speed, False
        self._awake_s = sample.time_s if sample.picture.after_doze else self._awake_s
        step_s = sample.time_s - self.latest.time_s
        self.settled_s += step_s * RESTING_DIAGONALS_PER_S / max(self.speed, RESTING_DIAGONALS_PER_S)
        if self.latest.picture.checksum == sample.picture.checksum:  # as slow cameras and screen recorders send
            self.samples.pop()
        else:
            self._fresh_s = sample.time_s
        self.samples.append(sample)
        self._trail.append(sample)
        while len(self._trail) > 1 and sample.time_s - self._trail[1].time_s >= SPEED_SPAN_S:
            self._trail.popleft()
        while len(self.samples) > self.room(most_frames):
            self.samples.popleft()
        return True

    def room(self, most_frames: int | None = None) -> int:
        """How many frames of the present size the buffer may hold."""
        fitting = BUFFER_BYTES * (2 if most_frames else 1) // self.latest.picture.nbytes
        return min(max(fitting, 4), max(BUFFER_FRAMES, most_frames or 0))

    def filled(self, asked: int | None) -> float:
        """The share of a burst that has been gathered since the source last dozed. `asked` is a number of frames."""
        is_coming = asked and self.latest.time_s - self._fresh_s < LONGEST_BURST_S  # a frozen source sends no more
        by_time = (self.latest.time_s - self._awake_s) / (LONGEST_ASKED_BURST_S if is_coming else LONGEST_BURST_S)
        if self.settled_s <= 0.1:  # most rests are over by then, and the noise need not be measured
            return by_time
        awake = sum(sample.time_s >= self._awake_s for sample in self.samples)
        return max(by_time, awake / min(asked or self.frames_needed(), self.room(asked)))

    def progress(self, asked: int | None) -> float:
        """It reaches 1 when the page has settled and a burst is gathered, and stays there."""
        return 1.0 if self.checked_s > -np.inf else min(self.settled_s / SETTLE_S, self.filled(asked), 1.0)

    def forget_before(self, time_s: float) -> None:
        """Drop older frames, but never the last."""
        while len(self.samples) > 1 and self.samples[0].time_s < time_s:
            self.samples.popleft()

    def faults(self) -> list[Fault]:
        """The camera's own focus and exposure have yet to settle."""
        is_relighting = abs(self.latest.exposure - self._trail[0].exposure) > RELIGHTING
        return [Fault(hints.BLURRED)] * self._is_hunting() + [Fault(hints.ADJUSTING, ADJUSTING_S)] * is_relighting

    def _is_hunting(self) -> bool:
        """Whether the focus is on its way in or out: the last frames are all crisper, or all softer, than before."""
        recent = [sample.crispness for sample in self._trail][1:]
        earlier = [sample.crispness for sample in self.samples if sample.time_s <= self._trail[0].time_s]
        if not recent or not earlier or self.speed > RESTING_DIAGONALS_PER_S / 2:
            return False
        ratio = np.max(recent, axis=0) / np.max(earlier, axis=0)
        return bool((ratio > HUNTING).all() or (ratio < 1 / HUNTING).all())

    def best(self, count: int) -> tuple[list[Sample], Sample]:
        """Up to `count` of the latest frames that are sharp, oldest first, and the reference among them."""
        samples = [sample for index, sample in enumerate(self.samples) if not self._strays(index)] or list(self.samples)
        samples = [sample for sample in samples if abs(sample.exposure - samples[-1].exposure) < MOST_RELIGHTING]
        crispness = np.array([sample.crispness for sample in samples])
        # The second best sets the standard, so that one freak frame cannot disqualify the rest.
        scores = np.minimum(crispness / np.sort(crispness, axis=0)[-2 if len(samples) > 5 else -1], 1).min(1)
        sharp = [index for index, score in enumerate(scores) if score >= LEAST_CRISPNESS * scores.max()]
        reference = samples[next(index for index in reversed(sharp) if scores[index] >= 0.94 * scores.max())]
        near = [
            samples[index] for index in sharp if distance(reference.quad, samples[index].quad) <= FARTHEST_DIAGONALS
        ]
        near.sort(key=lambda sample: abs(sample.number - reference.number))
        return sorted(near[:count], key=lambda sample: sample.number), reference

    def _strays(self, index: int) -> bool:
        """Whether a corner is off the path of its neighbours in time, by more than the page's own motion."""
        first = max(min(index - 2, len(self.samples) - 5), 0)
        around = np.array([self.samples[near].quad.corners for near in range(first, min(first + 5, len(self.samples)))])
        quad, offsets = self.samples[index].quad, around - np.median(around, axis=0)
        spread_px = np.median(np.abs(offsets).max((1, 2)))
        return bool(np.abs(offsets[index - first]).max() > STRAY_DIAGONALS * quad.diagonal_px + 3 * spread_px)
