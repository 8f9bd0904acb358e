"""Whole scans of simulated clips: the real tracker, scanner, developing and second opinion."""

from dataclasses import replace

import livescan
from livescan.collate.collator import Collator, Ruling
from livescan.simulate.stage import Stage
from livescan.simulate.webcam import Traits

UNCLEANED = livescan.Settings(mode="photo")


def webcam_stage(*, size=(1280, 720), fps=10, desk_kind="wood", seed=0, drift=0.0, **traits):
    traits = Traits(**traits)
    return Stage(
        size=size, fps=fps, seed=seed, desk_kind=desk_kind, turn_deg=90, drift_diagonals_per_s=drift, traits=traits
    )


class Scan:
    def __init__(self, settings=UNCLEANED):
        self.settings, self.scanner, self.collator = settings, livescan.Scanner(settings), Collator()
        self.rulings, self.moves, self._pages = [], [], {}

    def watch(self, *actions):
        for takes in actions:
            for take in takes:
                self._file(self.scanner.update(take.image, take.time_s))
        return self

    def finish(self):
        """The pages that are left, in order."""
        self._file(self.scanner.finish())
        self.collator.close()
        return [page for pages in self._pages.values() for page in pages]

    def _file(self, view):
        self.moves += view.moves
        for burst in sorted((*view.bursts, *view._rechecks), key=lambda burst: burst.frame):
            filing = self.collator.file(burst, livescan.develop_burst(burst, self.settings))
            self.rulings.append(filing.ruling)
            if filing.ruling is not Ruling.REPEAT:
                self._pages[filing.slot] = filing.pages


def slowed(takes, fps):
    return [replace(take, time_s=number / fps) for number, take in enumerate(takes)]
