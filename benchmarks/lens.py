"""Calibration on simulated barrel lenses: the focal length, how straight pages come out, and sizes on the desk."""

import argparse

import numpy as np

from livescan.calibrate.sessions import DeskSession, LensSession
from livescan.develop.pipeline import develop_stills
from livescan.geometry.lens import Lens
from livescan.settings import Settings
from livescan.simulate import printing
from livescan.simulate.boards import barrel_lens, board_views, printed_target
from tests.support.optics import edge_bow_px, lens_error_px, on_desk, stand

# Sizes that are near no standard one, so that snapping cannot hide an error; and where each lies on the desk.
THINGS_MM = {(76.0, 183.0): (-95, 10), (62.0, 95.0): (120, -45), (139.0, 201.0): (30, 20)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--height", type=int, default=1080, help="of the 16:9 frames")
    height = parser.parse_args().height
    print("    k1  focal error  rms px  lens error px  page edge px: plain  corrected  size error: target  A4 sheet")
    for k1 in (-0.1, -0.25, -0.35):
        truth, session = barrel_lens((height * 16 // 9, height), k1), LensSession()
        for image in board_views(printed_target(), truth):
            session.update(image, 0, "stills")
        lens = session.finish().lens
        photo, _ = on_desk(printing.prose(), stand(truth), at_mm=(20, 0))
        bows_px = [_bow_px(photo, each) for each in (None, lens)]
        errors = [_size_error(lens, truth, gauge) for gauge in (printed_target(), printing.prose())]
        print(
            f"{k1:6.2f}{lens.focal_px / truth.focal_px - 1:13.2%}{lens.rms_px:8.2f}{lens_error_px(lens, truth):15.2f}"
            f"{bows_px[0]:21.2f}{bows_px[1]:11.2f}{errors[0]:20.2%}{errors[1]:10.2%}"
        )


def _bow_px(photo: np.ndarray, lens: Lens | None) -> float:
    page = develop_stills([photo], Settings(lens=lens))[0]
    return edge_bow_px(page.original, np.array(page.recipe.corners))


def _size_error(lens: Lens, truth: Lens, gauge: printing.Print) -> float:
    """The worst side of the things scanned after the desk was measured on `gauge`."""
    session = DeskSession(lens, printing.A4_MM, None, None)
    session.update(on_desk(gauge, stand(truth))[0], 0, "stills")
    settings, errors = Settings(lens=session.finish()), []
    for size_mm, at_mm in THINGS_MM.items():
        photo, _ = on_desk(printing.receipt(size_mm=size_mm), stand(truth), at_mm=at_mm, turn_deg=84)
        errors.append(np.abs(np.sort(develop_stills([photo], settings)[0].size_mm) / size_mm - 1).max())
    return max(errors)


if __name__ == "__main__":
    main()
