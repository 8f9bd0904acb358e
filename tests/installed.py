"""What .ci/installed runs with an installed livescan, elsewhere: the manual's recipe, and with --lowest more."""

import importlib
import io
import re
import subprocess
import sys
import tomllib
from importlib.metadata import version
from pathlib import Path

import cv2
import numpy as np

import livescan
from livescan.simulate import printing
from livescan.simulate.stage import Stage

CHECKOUT = Path(__file__).parents[1]
SENDER = "Example Water Company"


def text_in(pdf):
    return subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True).stdout.decode()


def run_the_recipe(photo):
    manual = (CHECKOUT / "docs" / "python.md").read_text(encoding="utf-8")
    recipe = re.search(r"### An upload to a searchable PDF.*?```python\n(.*?)```", manual, re.DOTALL)[1]
    cv2.imwrite("photo1.jpg", photo)
    exec(recipe, names := {})
    assert len(recipe.splitlines()) <= 10 and SENDER in text_in(names["result"])
    return names["result"]


def check_the_bounds():
    """A bound is untrue if another dependency does not let that version be installed."""
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    extras = (each for name in ("heic", "ocr", "escl", "camera") for each in project["optional-dependencies"][name])
    for name, bound in re.findall(r"([\w-]+)>=([\d.]+)", " ".join([*project["dependencies"], *extras])):
        assert f"{version(name)}.".startswith(f"{bound}."), f"{name}>={bound} gives {version(name)} at the lowest"


def check_each_kind_of_source(frames, pdf):
    writer = cv2.VideoWriter("desk.avi", cv2.VideoWriter.fourcc(*"MJPG"), 5, frames[0].shape[1::-1])
    for frame in frames:
        writer.write(frame)
    writer.release()
    quick = livescan.Settings(merge="median", frames=2, dpi=50, mode="photo")
    heic = CHECKOUT / "tests" / "sources" / "display-p3.heic"
    pages = list(livescan.scan("desk.avi", Path("desk.avi").read_bytes(), pdf, heic, settings=quick))
    assert len(pages) == 4 and SENDER in pages[2].text()
    assert np.abs(pages[3].original[32, 32].astype(int) - (40, 40, 200)).max() < 6
    assert livescan.export(pages, io.BytesIO(), format="tiff") == 4


def import_every_command():
    from livescan.cli.commands import COMMANDS

    for module in (*(f"cli.{name}" for name in COMMANDS), "station.server", "station.escl.announcing"):
        importlib.import_module(f"livescan.{module}")


def main():
    assert not Path(livescan.__file__).resolve().is_relative_to(CHECKOUT.resolve())
    stage = Stage(size=(1280, 960), fps=5, desk_kind="wood", turn_deg=90)
    stage.place(printing.letter(SENDER, "14 November 2026"))
    frames = [take.image for take in stage.rest(1.2 if "--lowest" in sys.argv else 0.2)]
    pdf = run_the_recipe(frames[0])
    if "--lowest" in sys.argv:
        check_the_bounds()
        check_each_kind_of_source(frames, pdf)
        import_every_command()


if __name__ == "__main__":
    main()
