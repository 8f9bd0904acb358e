"""How often simulated pages come out upright, by how many pixels the camera gives them, beside Tesseract's detector."""

import argparse
import subprocess

import cv2
import numpy as np

from livescan.common.arrays import Image
from livescan.simulate import printing
from livescan.simulate.camera import handheld
from tests.support.scoring import scanned

FRAME_SIZES = ((640, 480), (1280, 720), (1920, 1080))


def tesseract_finds_upright(image: Image) -> bool:
    """Whether Tesseract's orientation detector would leave this upright page as it is."""
    picture = cv2.imencode(".png", image)[1].tobytes()
    done = subprocess.run(["tesseract", "stdin", "stdout", "--psm", "0"], input=picture, capture_output=True)
    return b"Rotate: 0" in done.stdout


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=24, help="for each size of frame")
    parser.add_argument("--font", help="a TrueType file for the prose; the default face is not among those trained on")
    options = parser.parse_args()
    for size in FRAME_SIZES:
        ours = theirs = 0
        for seed in range(options.pages):
            others = (printing.form, printing.receipt, printing.colour_page)
            page = (
                others[seed // 2 % 3](seed)
                if seed % 2
                else printing.prose(seed, points=9 + seed % 5, font=options.font)
            )
            turns = (seed + seed // 4) % 4
            scan = scanned(handheld(page, frames=1, size=size, turn_deg=90 * turns, seed=seed, blur_px=0.7))
            wrong_turns = (scan.recipe.quarter_turns + turns) % 4
            ours += wrong_turns == 0
            theirs += tesseract_finds_upright(np.rot90(scan.image, wrong_turns))
        print(f"{size[0]}x{size[1]}: livescan {ours}, Tesseract {theirs}, of {options.pages}", flush=True)


if __name__ == "__main__":
    main()
