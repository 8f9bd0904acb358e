"""Running the networks that ship with the package."""

from collections import defaultdict
from importlib import resources
from typing import Any

import cv2
import numpy as np

from livescan.common.arrays import Floats

# A cv2.dnn network holds its input, so threads cannot share one. It also holds much memory, so they take turns.
_idle: defaultdict[str, list[Any]] = defaultdict(list)


def run_network(path: str, batch: Floats) -> Floats:
    """The output of the ONNX file at this path within the package."""
    try:
        network = _idle[path].pop()
    except IndexError:
        # From memory, because OpenCV cannot open a non-ASCII path on Windows.
        weights = resources.files("livescan").joinpath(path).read_bytes()
        network = cv2.dnn.readNetFromONNX(np.frombuffer(weights, np.uint8))
    network.setInput(np.ascontiguousarray(batch, np.float32))
    output = network.forward().copy()
    _idle[path].append(network)
    return output
