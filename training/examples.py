"""Scenes rendered once, then varied cheaply into labelled examples."""

import pickle
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator

from livescan.common.arrays import Floats, Image, Matrix, Points
from livescan.detect.pagemap import INPUT_PX, MAP_PX, close_look_target, standardised
from livescan.geometry.quad import homography, is_convex, project, rectangle, signed_area
from livescan.simulate.scenes.compose import compose
from livescan.simulate.scenes.pictures import Pictures
from livescan.simulate.scenes.studio import SIZE_PX, Studio
from training.labels import draw_labels
from training.real_paper import RealSheet

SHARD_SCENES = 2000
STORED_PX = 256
_NOISE = np.random.default_rng(0).standard_normal((2 * INPUT_PX, 2 * INPUT_PX, 3), np.float32)


@dataclass(frozen=True)
class Stored:
    jpeg: Floats
    pages: Points  # n x 4 x 2
    items: Points
    decoys: Points


def render_shard(seed: int, number: int, pictures: Pictures, stem: Path) -> Path:
    """The file that holds the scenes of one shard, which are rendered unless it is there. `stem` should hold a key."""
    path = stem.with_name(f"{stem.name}-{number}.pickle")
    if not path.exists():
        rng = np.random.default_rng([seed, number])
        studio, scenes = Studio(rng, pictures), []
        for _ in range(SHARD_SCENES):
            scene = compose(studio)
            image = cv2.resize(scene.image, (STORED_PX,) * 2, interpolation=cv2.INTER_AREA)
            jpeg = cv2.imencode(".jpg", image, (cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(80, 99))))[1]
            kinds = scene.pages, scene.items, [] if scene.decoy is None else [scene.decoy]
            outlines = (np.reshape(quads, (-1, 4, 2)) * STORED_PX / SIZE_PX for quads in kinds)
            scenes.append(Stored(jpeg, *(quads + (STORED_PX / SIZE_PX - 1) / 2 for quads in outlines)))
        path.with_suffix(".tmp").write_bytes(pickle.dumps(scenes))
        path.with_suffix(".tmp").replace(path)
    return path


def stored_photo(sheet: RealSheet) -> Stored:
    image = cv2.resize(sheet.scene, (STORED_PX,) * 2, interpolation=cv2.INTER_AREA)
    pages = (sheet.corners[None] + 0.5) * STORED_PX / len(sheet.scene) - 0.5
    return Stored(cv2.imencode(".jpg", image)[1], pages, pages, np.empty((0, 4, 2)))


def example(rng: Generator, scene: Stored) -> tuple[Floats, Floats]:
    """A standardised picture and its five label maps."""
    matrix = _framing(rng, scene)
    image = cv2.imdecode(scene.jpeg, cv2.IMREAD_COLOR)
    image = cv2.warpPerspective(image, matrix, (INPUT_PX,) * 2, borderMode=cv2.BORDER_REPLICATE)
    to_map = homography(rectangle(INPUT_PX, INPUT_PX), rectangle(MAP_PX, MAP_PX)) @ matrix
    pages, items = (np.reshape([project(q, to_map) for q in quads], (-1, 4, 2)) for quads in (scene.pages, scene.items))
    return standardised(_exposed(rng, image)), draw_labels(pages, items)


def _framing(rng: Generator, scene: Stored) -> Matrix:
    """A slight crop, or a close look at the top page or at a decoy, turned and mirrored at random."""
    order = np.roll(np.arange(4)[:: rng.choice([-1, 1])], rng.integers(4))
    subjects = np.r_[scene.decoys, scene.pages]
    if len(subjects) and rng.random() < (0.4 if len(scene.decoys) else 0.2):
        page = np.clip(subjects[-1], -10, STORED_PX + 10)
        size_px = np.sqrt(abs(signed_area(page)))
        guess = page + rng.normal(0, size_px * rng.choice([0.01, 0.04]), (4, 2))
        if size_px > 0.3 * STORED_PX and is_convex(guess):
            matrix = homography(guess, close_look_target(INPUT_PX)[order])
            depths = np.r_[subjects, scene.items] @ matrix[2, :2] + matrix[2, 2]
            if (depths / depths[len(subjects) - 1, 0]).min() > 0.3:
                return matrix
    inward = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) * rng.random((4, 2)) * rng.choice([0.02, 0.06, 0.12])
    return homography(rectangle(STORED_PX, STORED_PX) + inward * STORED_PX, rectangle(INPUT_PX, INPUT_PX)[order])


def _exposed(rng: Generator, image: Image) -> Image:
    """Another white balance, exposure, tone curve and noise."""
    gains = np.exp(rng.normal(0, rng.choice([0.03, 0.12]), 3)) * rng.uniform(0.25 if rng.random() < 0.2 else 0.7, 1.08)
    levels = np.linspace(0, 1, 256)[:, None] ** np.exp(rng.normal(0, 0.25)) * 255 * gains
    image = cv2.LUT(image, np.clip(levels, 0, 255).astype(np.uint8)[None])
    if rng.random() < 0.06:
        image = cv2.cvtColor(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), cv2.COLOR_GRAY2BGR)
    top, left = rng.integers(INPUT_PX, size=2)
    noise = _NOISE[top : top + INPUT_PX, left : left + INPUT_PX]
    return cv2.addWeighted(image, 1, noise, 4 * rng.random() ** 3, 0, dtype=cv2.CV_8U)
