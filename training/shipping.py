"""Weights replace the shipped ones only if they do better on real pictures."""

import json
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeAlias

import cv2
import numpy as np

from livescan.common.arrays import Floats

Predict: TypeAlias = Callable[[Floats], Floats]
Validation: TypeAlias = Callable[[Predict], float]  # an error: less is better


def error_of(weights: Path, validation: Validation) -> float:
    """Run by OpenCV, as the package runs them."""
    network = cv2.dnn.readNetFromONNX(np.frombuffer(weights.read_bytes(), np.uint8))

    def predict(batch: Floats) -> Floats:
        network.setInput(np.ascontiguousarray(batch, np.float32))
        return network.forward().copy()

    return float(validation(predict))


def ship(candidate: Path, shipped: Path, validation: Validation, record_path: Path, record: Mapping) -> bool:
    """Copy the candidate over the shipped weights and write its record, unless it is no better. Says whether it did.

    Shipped weights that the present code cannot run raise an error: delete them to start afresh.
    """
    error, to_beat = error_of(candidate, validation), error_of(shipped, validation) if shipped.exists() else math.inf
    print(f"validation error {error:.4f}; of the shipped weights {to_beat:.4f}", flush=True)
    if not error < to_beat:
        return False
    shipped.write_bytes(candidate.read_bytes())
    record_path.parent.mkdir(exist_ok=True)
    record_path.write_text(json.dumps({"validation_error": round(error, 5), **record}, indent=1) + "\n")
    return True
