"""Whole scans of simulated clips: the real tracker, scanner, developing and second opinion."""

from dataclasses import replace

import livescan
from livescan.runner.filing import Filer
from livescan.runner.stores import MemoryStore
from livescan.simulate.stage import Stage
from livescan.simulate.webcam import Traits

UNCLEANED = livescan.Settings(mode="photo")


def webcam_stage(*, size=(1280, 720), fps=10, desk_kind="wood", seed=0, drift=0.0, **traits):
    traits = Traits(**traits)
    return Stage(
        size=size, fps=fps, seed=seed, desk_kind=desk_kind, turn_deg=90, drift_diagonals_per_s=drift, traits=traits
    )


def ruling_of(outcome):
    """What became of a capture."""
    return "repeat" if not outcome.records else "better" if outcome.news[0].replaced else "new"


class Scan:
    def __init__(self, settings=UNCLEANED):
        self.settings, self.scanner, self.store = settings, livescan.Scanner(settings), MemoryStore()
        self.filer, self.rulings, self.moves, self._pages = Filer(self.store), [], [], {}

    def watch(self, *actions):
        for takes in actions:
            for take in takes:
                self._file(self.scanner.update(take.image, take.time_s))
        return self

    def finish(self):
        """The pages that are left, in order."""
        self._file(self.scanner.finish())
        self.filer.close()
        return [self._pages[record.id] for record in self.store.scan.records]

    def _file(self, view):
        self.moves += view.moves
        for burst in view._to_file:
            outcome = self.filer.file(burst, livescan.develop_burst(burst, self.settings))
            self.rulings.append(ruling_of(outcome))
            self._pages |= {news.record.id: news.pages[0] for news in outcome.news if news.kind == "page"}


def slowed(takes, fps):
    return [replace(take, time_s=number / fps) for number, take in enumerate(takes)]
