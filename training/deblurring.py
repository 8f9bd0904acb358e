"""Trains the restoring network for cameras that have pixels to spare, and writes it into the package.

    python -m training.deblurring PRINTED_FONTS HANDWRITING_FONTS --photos DIR --real DIR

What such a camera loses, it loses to shake and bad focus, which differ across a page and need a wider view.
"""

import argparse
from pathlib import Path

from livescan.simulate.scenes.pictures import Pictures
from training.deblurring_pairs import training_pairs, validating_pairs
from training.lettering import fonts_in
from training.pictures import read_pictures
from training.restoration import WEIGHTS, Restorer, train
from training.restoration_pairs import Pair
from training.runs import Run
from training.specimens import Press

RESIDUALS = 8
BLUR_DOUBT = 0.3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("printed", type=Path)
    parser.add_argument("handwriting", type=Path)
    parser.add_argument("--photos", type=Path, help="photographs to print on the specimens")
    parser.add_argument("--specimens", type=int, default=1100)
    run = Run("deblurring", parser, 36000, WEIGHTS.with_name("deblur.onnx"))

    def make_pairs() -> tuple[list[Pair], list[Pair]]:
        options, (sheets, held_out) = run.options, run.real_sheets()
        pictures = Pictures((), read_pictures(options.photos))
        press = Press(fonts_in(options.printed), fonts_in(options.handwriting), pictures)
        return training_pairs(press, sheets, options.specimens, options.seed), validating_pairs(held_out)

    train(run, Restorer(RESIDUALS), BLUR_DOUBT, *run.examples("training.deblurring_pairs", make_pairs))
    run.finish()


if __name__ == "__main__":
    main()
