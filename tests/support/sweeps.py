"""Sweeps over small simulated pages, and how well they come out."""

import functools

import cv2
import numpy as np

from livescan import Scanner, Settings, develop_burst
from livescan.simulate import printing
from livescan.simulate.sweeping import serpentine, sweep

SIZE, FPS, WIDTH_MM = (640, 360), 15, 95
SWEEPING = Settings(sweep=True, mode="photo")


@functools.cache
def note(seed=1):
    return printing.prose(seed, size_mm=(148, 105), points=8, dpi=250)


@functools.cache
def pass_over(seed=1, overview=False, **options):
    stops = serpentine(note(seed), SIZE, WIDTH_MM, overview=overview)
    return tuple(
        take.image for take in sweep(note(seed), [*stops, *stops[-1:] * 4], size=SIZE, widths_per_s=0.9, **options)
    )


class Sweep:
    def __init__(self, *images):
        self.scanner, self.views = Scanner(SWEEPING), []
        self.watch(*images)

    def watch(self, *images):
        for image in images:
            self.views.append(self.scanner.update(image, len(self.views) / FPS))
        return self

    @property
    def bursts(self):
        return [burst for view in self.views for burst in view.bursts]

    @property
    def hints(self):
        return {view.hint for view in self.views}

    def pages(self, settings=SWEEPING):
        return [page for burst in (*self.bursts, *self.scanner.flush()) for page in develop_burst(burst, settings)]


def worst_likeness(image, printed):
    """The least correlation of any written patch with the print, each allowed a millimetre or so of its own shift."""
    wanted = cv2.resize(printed.image[..., 1], None, fx=0.6, fy=0.6, interpolation=cv2.INTER_AREA)
    made = cv2.resize(image[..., 1], wanted.shape[::-1], interpolation=cv2.INTER_AREA)
    places = ((y, x) for y in range(30, len(wanted) - 90, 60) for x in range(30, wanted.shape[1] - 90, 60))
    pairs = ((made[y - 8 : y + 68, x - 8 : x + 68], wanted[y : y + 60, x : x + 60]) for y, x in places)
    return min(cv2.matchTemplate(*pair, cv2.TM_CCOEFF_NORMED).max() for pair in pairs if np.mean(pair[1] < 128) > 0.03)
