"""Which regions of a page are bare ground, however it is lit, and which are fills or photographs.

No rule tells every shadow from every fill, so a network does, trained on generated pages under real and simulated
light, and on real photos.
"""

from typing import NamedTuple

import cv2
import numpy as np

from livescan.common.arrays import Floats, Image
from livescan.develop.clean.pieces import settled
from livescan.develop.clean.wiping import Wiped
from livescan.imaging.networks import run_network

INPUT_PX = 320
PLANES = 7
_LOGARITHMS = np.log(np.arange(256, dtype=np.float32) + 6)  # the offset tames a dark channel's noise


class Regions(NamedTuple):
    """Chances from 0 to 1, at the size of the wiped page."""

    content: Floats  # anything but the ground and the fine writing on it
    photo: Floats
    label: Floats  # white paper on a coloured ground
    reversed: float  # that the print is lighter than its ground


def find_regions(wiped: Wiped) -> Regions:
    """By the mean of two opposite views, which is steadier than either."""
    layers = layers_of(wiped)
    logits = _logits(layers) + _logits(np.ascontiguousarray(layers[::-1, ::-1]))[:, ::-1, ::-1]
    content, photo, reverse, label = 0.5 + 0.5 * np.tanh(0.25 * logits)
    content, photo, label = (cv2.resize(each, wiped.view.shape[1::-1]) for each in (content, photo, label))
    content, photo = settled(content, photo, wiped)
    return Regions(content, photo, label, float(reverse.mean()))


def layers_of(wiped: Wiped) -> Image:
    """A square of four channels: the wiped page's colours, and the green of the page with its writing."""
    layers = cv2.merge([*cv2.split(wiped.image), cv2.extractChannel(wiped.view, 1)])
    return cv2.resize(cv2.resize(layers, (2 * INPUT_PX,) * 2), (INPUT_PX,) * 2, interpolation=cv2.INTER_AREA)


def as_input(layers: Image) -> Floats:
    """Brightness and two hues against the page's own, the same with faint steps enlarged, and the writing."""
    blue, green, red, written = cv2.split(cv2.LUT(layers, _LOGARITHMS))
    tones = np.array([(blue + 2 * green + red) / 4, 2 * (blue - green), 2 * (red - green)])
    few = tones[:, 4::8, 4::8].reshape(3, -1)
    tones -= np.median(few[:, few[0] >= np.median(few[0])], axis=1)[:, None, None]
    steps = np.array([tone - cv2.blur(tone, (7, 7), borderType=cv2.BORDER_REPLICATE) for tone in tones])
    return np.concatenate([2 * tones, 2 * steps / (np.abs(steps) + 0.04), 4 * (written - green)[None]])


def as_maps(output: Floats) -> Floats:
    """The network's logits for one page, whose cells each hold two by two places of every map."""
    cells = INPUT_PX // 4
    return output.reshape(-1, 2, 2, cells, cells).transpose(0, 3, 1, 4, 2).reshape(-1, 2 * cells, 2 * cells)


def _logits(layers: Image) -> Floats:
    return as_maps(run_network("develop/clean/regions.onnx", as_input(layers)[None]))
