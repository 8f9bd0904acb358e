"""Running the networks that ship with the package."""

import threading
from importlib import resources

import cv2
import numpy as np

from livescan.arrays import Floats

_per_thread = threading.local()  # a cv2.dnn network holds its input, so threads cannot share one


def run_network(path: str, batch: Floats) -> Floats:
    """The output of the ONNX file at this path within the package."""
    loaded = vars(_per_thread)
    if path not in loaded:
        # From memory, because OpenCV cannot open a non-ASCII path on Windows.
        weights = resources.files("livescan").joinpath(path).read_bytes()
        loaded[path] = cv2.dnn.readNetFromONNX(np.frombuffer(weights, np.uint8))
    loaded[path].setInput(np.ascontiguousarray(batch, np.float32))
    return loaded[path].forward()
