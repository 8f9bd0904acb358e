"""Filling a hole by low-rank matrix completion.

Mazumder, Hastie and Tibshirani, "Spectral regularization algorithms for learning large incomplete matrices", 2010.
Bands and boxes along the picture's axes are of low rank and come back well. Slants and curves do not.
"""

import cv2
import numpy as np

from livescan.common.arrays import Floats, Mask

MOST_SIDE_PX = 200
THRESHOLDS = np.geomspace(0.3, 0.002, 12)  # as shares of the largest singular value; each starts from the last result
MOST_STEPS = 12
SETTLED_LEVELS = 0.05


def soft_impute(picture: Floats, known: Mask) -> Floats:
    """The low-rank picture that best fits the known pixels. What `picture` holds elsewhere is the first guess."""
    scale = min(MOST_SIDE_PX / max(known.shape), 1)
    size = np.maximum(np.rint(np.multiply(known.shape[::-1], scale)), 1).astype(int).tolist()
    small = cv2.resize(picture, size, interpolation=cv2.INTER_AREA)
    is_missing = cv2.resize(known.astype(np.float32), size, interpolation=cv2.INTER_AREA) < 0.99
    centre = np.median(small, axis=(0, 1))  # shrinking then tends towards the paper, and not towards black
    matrix, missing = (small - centre).reshape(size[1], -1), is_missing.repeat(3, axis=1)
    for threshold in THRESHOLDS * np.linalg.norm(matrix, 2):
        for _ in range(MOST_STEPS if missing.any() else 0):
            change = _soft_thresholded(matrix, threshold)[missing] - matrix[missing]
            matrix[missing] += 1.8 * change  # over-relaxed, which halves the steps
            if np.abs(change).mean() < SETTLED_LEVELS:
                break
    return cv2.resize(matrix.reshape(small.shape) + centre, known.shape[::-1], interpolation=cv2.INTER_CUBIC)


def _soft_thresholded(matrix: Floats, threshold: float) -> Floats:
    """Each singular value less the threshold. By the small Gram matrix, which is far quicker than an SVD."""
    squares, vectors = np.linalg.eigh(matrix @ matrix.T)
    kept = squares > max(threshold**2, 1e-6)
    return (vectors[:, kept] * (1 - float(threshold) / np.sqrt(squares[kept]))) @ (vectors[:, kept].T @ matrix)
