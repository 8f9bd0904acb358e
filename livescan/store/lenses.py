"""Lens profiles on disk: our own JSON, OpenCV's YAML or XML, and the one remembered for each camera."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import platformdirs

from livescan.common.arguments import checked_path
from livescan.errors import LivescanError
from livescan.geometry.lens import Lens
from livescan.store.files import atomic_file, writing_to
from livescan.store.text import decoded

FORMAT = 1
MAX_PROFILE_BYTES = 8_000_000  # OpenCV's files may list every corner of every view


def load_lens(path: str | Path) -> Lens:
    """Read a profile made by `livescan calibrate`, or an OpenCV calibration file."""
    try:
        with checked_path("path", path).open("rb") as file:
            text = decoded(file.read(MAX_PROFILE_BYTES), Path(path), quietly=True).strip()
    except OSError as error:
        raise LivescanError(
            f"Cannot read the lens profile {path}: {error.strerror}; check the path, or run `livescan calibrate`."
        ) from error
    try:
        fields = json.loads(text) if text.startswith("{") else {}
        return _from_profile(fields, path) if "format" in fields else _from_opencv(text)
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise LivescanError(f"{path} is not a lens profile ({reason}); make one with `livescan calibrate`.") from error


def lens_fields(lens: Lens) -> dict[str, Any]:
    """A lens as it stands in a profile."""
    return {
        "format": FORMAT,
        "width": lens.size[0],
        "height": lens.size[1],
        "fx": lens.fx,
        "fy": lens.fy,
        "cx": lens.cx,
        "cy": lens.cy,
        "distortion": list(lens.distortion),
        "rms_px": lens.rms_px,
        "desk": lens.desk and list(lens.desk),
    }


def save_lens(lens: Lens, path: str | Path) -> None:
    """Write a profile, replacing any earlier one only when the new one is whole."""
    path = Path(path)
    with writing_to(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_file(path) as file:
            file.write(json.dumps(lens_fields(lens), indent=2).encode() + b"\n")


def remembered_path(camera_name: str) -> Path:
    """Where the profile of this camera or stream is kept."""
    readable = re.sub(r"[^a-z0-9]+", "-", camera_name.lower()).strip("-")[:48]
    digest = hashlib.sha256(camera_name.encode(errors="replace")).hexdigest()[:8]
    return platformdirs.user_config_path("livescan", appauthor=False) / "lenses" / f"{readable}-{digest}.json"


def remembered_lens(camera_name: str) -> Lens | None:
    """The profile that `livescan calibrate` last made for this camera."""
    path = remembered_path(camera_name)
    return load_lens(path) if path.is_file() else None


def _from_profile(fields: dict[str, Any], path: str | Path) -> Lens:
    if fields["format"] != FORMAT:
        raise LivescanError(
            f"The lens profile {path} has format {fields['format']!r} and this livescan reads {FORMAT}; "
            "upgrade livescan, or run `livescan calibrate` again."
        )
    return Lens(
        size=(int(fields["width"]), int(fields["height"])),
        fx=float(fields["fx"]),
        fy=float(fields["fy"]),
        cx=float(fields["cx"]),
        cy=float(fields["cy"]),
        distortion=tuple(map(float, fields["distortion"])),
        rms_px=None if fields.get("rms_px") is None else float(fields["rms_px"]),
        desk=None if fields.get("desk") is None else tuple(map(float, fields["desk"])),
    )


def _from_opencv(text: str) -> Lens:
    if not text.startswith(("%YAML", "<", "{")):
        text = "%YAML:1.0\n" + text  # ROS writes the same fields without the header
    try:
        storage = cv2.FileStorage(text + "\n", cv2.FILE_STORAGE_READ | cv2.FILE_STORAGE_MEMORY)
        matrix = _numbers(storage, "camera_matrix", "cameraMatrix", "K")
        distortion = _numbers(storage, "distortion_coefficients", "dist_coeffs", "distCoeffs", "D")
        width, height = (int(_numbers(storage, name)[0]) for name in ("image_width", "image_height"))
        error = storage.getNode("avg_reprojection_error")
        rms_px = error.real() if error.isReal() else None
        model, fisheye = storage.getNode("distortion_model"), storage.getNode("fisheye_model")
        is_fisheye = (fisheye.isInt() and fisheye.real() != 0) or model.string() in ("equidistant", "fisheye")
    except (cv2.error, SystemError) as problem:
        raise ValueError("it is neither livescan's JSON nor OpenCV's YAML") from problem
    if is_fisheye or any(distortion[12:]):
        raise ValueError("fisheye and tilted-sensor models are not supported")
    if len(matrix) != 9:
        raise ValueError("its camera matrix is not 3x3")
    fx, _, cx, _, fy, cy = matrix[:6]
    return Lens(size=(width, height), fx=fx, fy=fy, cx=cx, cy=cy, distortion=tuple(distortion[:12]), rms_px=rms_px)


def _numbers(storage: Any, *names: str) -> list[float]:
    """The number or matrix stored under the first of these names that is present."""
    for name in names:
        node = storage.getNode(name)
        if node.isMap():
            node = node.getNode("data")
        if node.isSeq() and node.size():
            return np.array([node.at(index).real() for index in range(node.size())]).tolist()
        if node.isInt() or node.isReal():
            return [node.real()]
    raise KeyError(names[0])
