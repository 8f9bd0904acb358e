"""A scanner that is told the true outlines, so that tests of its decisions do not depend on the detector."""

import functools
from unittest import mock

from livescan.scanner import Scanner
from livescan.settings import Settings
from livescan.simulate import printing
from livescan.simulate.stage import Stage

prose = functools.cache(functools.partial(printing.prose, dpi=80))
form = functools.cache(functools.partial(printing.form, dpi=100))


class _Told:
    outline = None

    def update(self, image, time_s):
        return self.outline


class Rig:
    """A stage, a scanner watching it, and all that the scanner has said."""

    def __init__(self, settings=None, *, size=(768, 432), fps=10, **options):
        self.stage = Stage(size=size, fps=fps, **{"desk_kind": "wood", "turn_deg": 90, **options})
        self._told = _Told()
        with mock.patch.multiple("livescan.scanner", Tracker=lambda: self._told, MultiTracker=lambda: self._told):
            self.scanner = Scanner(settings or Settings())
        self.views, self.bursts = [], []

    @property
    def sheets(self):
        """The sheet number of every burst so far."""
        return [burst.sheet for burst in self.bursts]

    def show(self, image, outline):
        self._told.outline = outline
        view = self.scanner.update(image, len(self.views) / self.stage.fps)
        self.views.append(view)
        self.bursts += view.bursts
        return view

    def play(self, *actions):
        """The views of these actions' frames."""
        return [self.show(take.image, take.quad) for takes in actions for take in takes]

    def rest(self, seconds=1.2):
        return self.play(self.stage.rest(seconds))

    def lay(self, page, *, rest_s=1.2, **spot):
        self.play(self.stage.lay(page, self.stage.spot(page, **spot), seconds=0.3))
        return self.rest(rest_s)

    def start_with(self, page, *, rest_s=1.0, **spot):
        self.stage.place(page, self.stage.spot(page, **spot))
        return self.rest(rest_s)
