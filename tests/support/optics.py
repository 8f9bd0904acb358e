"""Scenes with a bent lens or bent paper, and measures of how straight they come out."""

import os
import subprocess

import cv2
import numpy as np

from livescan.geometry.quad import project
from livescan.simulate.bent import Leaf, Viewpoint
from livescan.simulate.boards import photograph_leaf
from livescan.simulate.printing import A4_MM


def stand(lens, tilt_deg=10.0):
    """A camera over the desk, to which an A4 sheet on its side is nearly as high as the frame."""
    return Viewpoint.above(lens, lens.focal_px * A4_MM[0] / (0.86 * lens.size[1]), tilt_deg=tilt_deg, roll_deg=3)


def on_desk(page, viewpoint, *, at_mm=(0, 0), turn_deg=90.0, slopes_deg=(0, 0), seed=0):
    """A photo of a sheet that lies there, and where a grid of `count` x `count` places on it appears."""
    turn = cv2.Rodrigues(np.radians((0, 0, turn_deg)))[0]
    origin_mm = viewpoint.origin_mm + viewpoint.rotation @ (*at_mm, 0)
    moved = Viewpoint(viewpoint.lens, viewpoint.rotation @ turn, origin_mm)
    leaf = Leaf.bent(page.image, page.size_mm, slopes_deg)
    return photograph_leaf(leaf, moved, seed=seed), lambda count: true_mesh(leaf, moved, count)


def true_mesh(leaf, viewpoint, count):
    shares = np.stack(np.meshgrid(*[np.linspace(0, 1, count)] * 2), axis=-1).reshape(-1, 2)
    return viewpoint.pixels(leaf.points_mm(shares)).reshape(count, count, 2)


def corners_of(mesh):
    return mesh[[0, 0, -1, -1], [0, -1, -1, 0]]


def lens_error_px(found, truth):
    """The most that straight lines stay bent, anywhere in the frame."""
    grid = np.stack(np.meshgrid(*(np.linspace(0, side - 1, 13) for side in truth.size)), axis=-1).reshape(-1, 2)
    ideal, corrected = truth.undistort(grid), found.undistort(grid)
    return np.hypot(*(truth.distort(project(corrected, cv2.findHomography(corrected, ideal)[0])) - grid).T).max()


def edge_bow_px(picture, corners, reach_px=40):
    """The most that an edge of the pale sheet near these corners departs from its own best straight line."""
    bows, along = [], np.linspace(0.03, 0.97, 60)
    for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        outward = np.subtract(end, start)[::-1] * (1, -1) / np.hypot(*np.subtract(end, start))
        grid = (start + along[:, None] * np.subtract(end, start))[:, None] + np.arange(-reach_px, reach_px)[
            :, None
        ] * outward
        across = cv2.remap(picture[..., 0], np.float32(grid), None, cv2.INTER_LINEAR).astype(float)
        paper = np.median(across[:, :4], axis=1, keepdims=True)
        last = across.shape[1] - 1 - (across > 0.8 * paper)[:, ::-1].argmax(1)
        near = np.take_along_axis(across, np.clip(last[:, None] + np.arange(-4, 7), 0, across.shape[1] - 1), 1)
        offsets = last + ((near - near[:, -1:]) / np.maximum(near[:, :1] - near[:, -1:], 1)).sum(1)
        offsets = np.median(offsets.reshape(-1, 5), axis=1)  # the desk's grain disturbs single samples
        steps = np.arange(len(offsets))
        bows.append(np.abs(offsets - np.polyval(np.polyfit(steps, offsets, 1), steps)).max())
    return max(bows)


def read_words(image, *options):
    """Each word that Tesseract reads, with its confidence from 0 to 100."""
    table = subprocess.run(
        ["tesseract", "stdin", "stdout", *options, "-c", "tessedit_create_tsv=1"],
        input=cv2.imencode(".png", image)[1].tobytes(),
        capture_output=True,
        check=True,
        env=os.environ | {"OMP_THREAD_LIMIT": "1"},
    )
    rows = [row.split("\t") for row in table.stdout.decode().splitlines()[1:]]
    return [(row[11], float(row[10])) for row in rows if row[0] == "5" and row[11].strip()]


def percent_misread(image, text):
    """The edit distance between what Tesseract reads and what was printed."""
    wanted, columns = np.array(list(text)), np.arange(len(text) + 1)
    distances = columns
    for letter in " ".join(word for word, _ in read_words(image, "--psm", "6")):
        kept = np.minimum(distances[:-1] + (wanted != letter), distances[1:] + 1)
        distances = columns + np.minimum.accumulate(np.r_[distances[0] + 1, kept] - columns)
    return 100 * distances[-1] / len(text)
