"""How far apart "the same sheet again" and "nearly the same sheet" are, in simulated pairs of views.

python -m benchmarks.look_alikes [--rounds 4] [--seed 0]
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import cv2
import numpy as np
from numpy.random import Generator

from livescan.capture.quality.assessment import Assessment
from livescan.capture.quality.sample import Sample
from livescan.common.arrays import Image
from livescan.geometry.quad import Quad, clockwise
from livescan.identity.compare import Verdict, compare
from livescan.identity.signature import Signature
from livescan.simulate import printing
from livescan.simulate.camera import Size, handheld
from livescan.simulate.printing import Print

SIZES = ((854, 480), (1280, 720), (1920, 1080))


def view(page: Print, size: Size, rng: Generator, change: str, noise: float) -> Signature:
    """The page under a camera, through JPEG, with an outline that is a little off."""
    options: dict[str, Any] = {"turn_deg": 90 + rng.uniform(-3, 3), "noise": noise, "seed": int(rng.integers(1000))}
    options |= {
        "turned": {"turn_deg": rng.choice([0, 180, 270]) + rng.uniform(-20, 20)},
        "tilted": {"tilt_deg": rng.uniform(25, 40), "roll_deg": rng.uniform(-20, 20), "fill": rng.uniform(0.6, 0.9)},
        "relit": {"light": rng.uniform(0.35, 0.6), "shadow": 0.5},
        "softer": {"blur_px": 1.3},
    }.get(change, {})
    images, quads = handheld(_curled(page, rng) if change == "curled" else page, frames=2, size=size, **options)
    slip_px = rng.normal(0, (0.008 if change == "outline off" else 0.0005) * quads[0].diagonal_px, (4, 2))
    samples = []
    for number, (image, quad) in enumerate(zip(images, quads, strict=True)):
        lit = _shadowed(image) if change == "hard shadow" else image
        sent = cv2.imdecode(cv2.imencode(".jpg", lit, [cv2.IMWRITE_JPEG_QUALITY, 80])[1], cv2.IMREAD_COLOR)
        samples.append(Sample.of(sent, Quad(clockwise(quad.corners + slip_px)), 0.0, number))
    return Assessment.of(samples, samples[-1]).signature


def _shadowed(image: Image) -> Image:
    across = np.linspace(-0.5, 0.5, image.shape[1]) + np.linspace(-0.1, 0.1, image.shape[0])[:, None]
    return (image * (1 - 0.5 * np.clip(across / 0.004, 0, 1))[..., None]).astype(np.uint8)


def _curled(page: Print, rng: Generator) -> Print:
    height, width = page.image.shape[:2]
    y, x = np.indices((height, width), np.float32)
    bow = np.sin(np.pi * x / width) * np.sin(np.pi * y / height * 1.3) * np.float32(rng.uniform(0.004, 0.008) * height)
    return replace(
        page, image=cv2.remap(page.image, x + bow / 2, y + bow, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
    )


def pairs(size: Size, rng: Generator) -> Iterator[tuple[str, Signature, Signature]]:
    """One round of every kind of pair, each under its name."""
    seed, noise = int(rng.integers(10_000)), rng.uniform(1, 5)
    form, field = printing.form(seed), int(rng.integers(7))
    other = (printing.prose(seed, points=rng.uniform(7, 12)), printing.colour_page(seed), printing.receipt(seed))[
        seed % 3
    ]
    form_view, other_view = (view(page, size, rng, "", noise) for page in (form, other))
    for change in ("nudged", "turned", "tilted", "relit", "hard shadow", "softer", "curled", "outline off"):
        page, first = (form, form_view) if rng.random() < 0.4 else (other, other_view)
        yield f"same sheet, {change}", first, view(page, size, rng, change, noise)
    for name, page in (
        ("signed", printing.form(seed, signature=seed)),
        ("one field", printing.form(seed, changed_field=field)),
        ("three digits", printing.form(seed, changed_field=field, changed_digits=3)),
        ("one digit", printing.form(seed, changed_field=field, changed_digits=1)),
    ):
        yield f"other sheet, {name}", form_view, view(page, size, rng, "", noise)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rounds", type=int, default=4, help="for each frame size")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    print("taken as the same / kept and flagged / taken as new")
    for size in SIZES:
        comparisons = defaultdict(list)
        for _ in range(options.rounds):
            for name, first, second in pairs(size, rng):
                comparisons[name].append(compare(first, second))
        for name, found in comparisons.items():
            verdicts, worst = [each.verdict for each in found], [each.worst for each in found]
            counts = " / ".join(str(verdicts.count(each)) for each in (Verdict.SAME, Verdict.UNSURE, Verdict.DIFFERENT))
            print(f"{size[1]:4}p {name:26} {counts:12} worst patch {min(worst):.1f} to {max(worst):.1f}")


if __name__ == "__main__":
    main()
