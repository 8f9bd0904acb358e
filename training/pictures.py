"""The real photographs that generated scenes and pages hold."""

from pathlib import Path

import cv2

from livescan.common.arrays import Image


def read_pictures(folder: Path | None) -> list[Image]:
    pictures = [cv2.imread(str(path)) for path in sorted(folder.iterdir())] if folder else []
    scales = [min(1, 640 / min(picture.shape[:2])) for picture in pictures]
    return [
        cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        for picture, scale in zip(pictures, scales, strict=True)
    ]
