"""Loading and compiling ahead of the first page."""

import numpy as np

from livescan.burst import Burst
from livescan.develop import repair
from livescan.develop.clean.restorer import changes_of
from livescan.develop.clean.winograd import BLOCK
from livescan.develop.flatten.curl.fitting import fit_sheet
from livescan.develop.flatten.curl.surface import Guide, Surface
from livescan.develop.pipeline import develop_burst
from livescan.geometry.lens import Lens
from livescan.geometry.quad import Quad, rectangle
from livescan.settings import Settings


def warm_up() -> None:
    """Develop a tiny burst, so that the first real page does not wait for anything to load or compile."""
    frame = np.full((96, 96, 3), 200, np.uint8)
    marks = np.random.default_rng(0).random((16, 16, 1)) < 0.3
    frame[24:72, 24:72] -= np.kron(marks, np.full((3, 3, 3), 150, np.uint8))
    frames = frame, frame, np.roll(frame, 1, axis=0)
    develop_burst(Burst(images=frames, quads=(Quad(rectangle(80, 80) + 8),) * 3), Settings(dpi=50, paper="80x80"))
    repair.warm_up()
    side = Guide(np.linspace((0, 0), (80, 0), 5), 1, 0.01)
    fit_sheet(Surface.flat(rectangle(80, 80), Lens.unmeasured((96, 96)).matrix, 1), [side], [2])
    changes_of(np.zeros((1, BLOCK, BLOCK), np.float32), np.ones((1, 1), np.uint8))
