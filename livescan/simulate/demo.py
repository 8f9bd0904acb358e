"""The demo's camera: a hand lays a few pages on a desk."""

from collections.abc import Iterator

from livescan.common.arrays import Image
from livescan.simulate import printing
from livescan.simulate.stage import Stage, Take
from livescan.simulate.sweeping import serpentine, sweep

DEMO_PAGES = 4
DEMO_SIZE = (1920, 1080)
DEMO_FPS = 20.0


def demo_frames(size: tuple[int, int] = DEMO_SIZE, *, endless: bool = False) -> Iterator[tuple[Image, float]]:
    """Each frame with its time in seconds. The last two pages differ only by a signature.

    An `endless` demo goes on waving over the last page and pointing at it.
    """
    for take in _takes(Stage(size=size, fps=DEMO_FPS, seed=0, desk_kind="wood"), endless):
        yield take.image, take.time_s


def sweep_demo_frames() -> Iterator[tuple[Image, float]]:
    """A 720p camera sees a page of 7-point print, comes closer and passes over it."""
    page, size = printing.prose(2, points=7, dpi=300), (1280, 720)
    stops = serpentine(page, size, 165, overview=True)
    for take in sweep(page, [*stops, *stops[-1:] * 4], size=size):
        yield take.image, take.time_s


def _takes(stage: Stage, endless: bool) -> Iterator[Take]:
    yield from stage.rest(0.4)
    pages = (
        (lambda: printing.colour_page(1), -2.0),
        (lambda: printing.prose(2, points=13), 1.5),
        (lambda: printing.form(3), -1.0),
        (lambda: printing.form(3, signature=4), -1.0),
    )
    for make, askew_deg in pages:
        page = make()
        yield from stage.lay(page, stage.spot(page, askew_deg=askew_deg, fill=0.9))
        yield from stage.rest(1.5)
    while endless:
        yield from stage.rest(3.0)
        yield from stage.wave(seconds=1.5)
        yield from stage.rest(3.0)
        yield from stage.hold(2.0)
