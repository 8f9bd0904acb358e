"""`livescan erase`: remove what a mask marks from a picture."""

import argparse
from pathlib import Path

import cv2
import numpy as np
import PIL.Image

from livescan.cli.output import DONE, result
from livescan.common.arrays import Mask
from livescan.errors import LivescanError
from livescan.settings import REPAIRS
from livescan.sources.stills import read_still
from livescan.store.files import atomic_file, writing_to

SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("image", type=Path, metavar="IMAGE", help="the picture to mend")
    parser.add_argument(
        "--mask",
        type=Path,
        required=True,
        metavar="MASK",
        help="a picture of the same size: white removes and black keeps, or paint on a clear layer removes",
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help=", ".join(SUFFIXES))
    methods = [method for method in REPAIRS if method != "off"]
    parser.add_argument("--method", choices=methods, default="auto", help="how the hole is filled (default: auto)")


def run(arguments: argparse.Namespace) -> int:
    output: Path = arguments.output
    if output.suffix.lower() not in SUFFIXES:
        raise LivescanError(f"Cannot tell the format of {output}. End its name in .png, .jpg, .tiff or .webp.")
    image, mask = read_still(arguments.image), _read_mask(arguments.mask)
    from livescan.develop.repair import remove_objects

    mended = remove_objects(image, mask, method=arguments.method)
    is_encoded, encoded = cv2.imencode(output.suffix.lower(), mended)
    if not is_encoded:
        raise LivescanError(f"The picture is too large for {output.suffix}. End the name in .png.")
    with writing_to(output):
        output.parent.mkdir(parents=True, exist_ok=True)
        with atomic_file(output) as file:
            file.write(encoded.tobytes())
    result(str(output))
    return DONE


def _read_mask(path: Path) -> Mask:
    marks = read_still(path).max(axis=2)  # first, since it explains a bad file
    with PIL.Image.open(path) as picture:
        if picture.has_transparency_data and (opacity := np.asarray(picture.convert("RGBA"))[..., 3]).min() < 128:
            marks = opacity
    mask = marks > marks.max() // 2  # a mask saved as JPEG is not quite black
    if not mask.any():
        raise LivescanError(f"{path} marks nothing. Paint white over what is to be removed.")
    return mask
