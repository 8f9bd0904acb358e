"""`livescan calibrate`: measure a lens or the desk's scale, or write the target to print."""

import argparse
import itertools
import math
import re
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from livescan.calibrate.sessions import DeskSession, LensSession
from livescan.cli.calibrate_input import feed
from livescan.cli.options import NO_LENS, add_camera_options, open_chosen_sources, preferences_from
from livescan.cli.output import DONE, json_line, result, say
from livescan.errors import LivescanError
from livescan.geometry.lens import Lens
from livescan.geometry.paper import PAPERS_MM, Size, parse_paper
from livescan.geometry.quad import project
from livescan.sources.address import Address, is_address
from livescan.sources.camera.listing import find_camera
from livescan.store.lenses import lens_fields, remembered_lens, remembered_path, save_lens
from livescan.store.target_pdf import write_target


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sources", nargs="*", metavar="SOURCE", help="a camera, a URL, a video or photos (default: the camera)"
    )
    job = parser.add_mutually_exclusive_group()
    job.add_argument("--target", type=Path, metavar="FILE", help="only write the target to print, as a PDF")
    job.add_argument("--desk", action="store_true", help="measure the desk's scale, from the target or a sheet on it")
    # Not under its own name, which is that of the setting for whiteboards.
    parser.add_argument(
        "--board", dest="chessboard", type=_board, metavar="9x6", help="a plain chessboard's inner corners"
    )
    parser.add_argument("--square", type=_millimetres, metavar="MM", help="with --desk, the width of a printed square")
    parser.add_argument(
        "--paper", dest="paper_mm", type=_paper, metavar="SIZE", help="of the target's page or the sheet (default: a4)"
    )
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="write the profile here")
    parser.add_argument("--camera", dest="owner", metavar="NAME", help="the camera or URL that the files came from")
    parser.add_argument("--json", action="store_true", help="print the profile as a line of JSON")
    parser.add_argument("--no-window", action="store_true", help="guide in the terminal")
    add_camera_options(parser)


def run(arguments: argparse.Namespace) -> int:
    paper_mm = arguments.paper_mm or PAPERS_MM["a4"]
    if arguments.target:
        return _print_target(arguments, paper_mm)
    if arguments.desk and arguments.chessboard and not arguments.square:
        arguments.usage_error("--desk needs the size of a plain chessboard's squares: add --square MM")
    if arguments.square and not arguments.desk:
        arguments.usage_error("--square is for --desk: a lens is measured without it")
    if arguments.output and arguments.output.suffix.lower() != ".json":
        arguments.usage_error("a profile is JSON: end the name after -o in .json")
    preferences = preferences_from(arguments)
    owner = _camera_name(arguments.owner) if arguments.owner else None
    with ExitStack() as stack:
        sources = open_chosen_sources(arguments.sources, arguments, preferences, lambda notice: say(notice.message))
        for source in sources:
            stack.enter_context(source)
            if source.kind == "live":
                # A camera's profile describes its pictures as they come, so it holds however they are turned later.
                source.rotation_deg, source.mirror, owner = 0, False, owner or source.name
        session: LensSession | DeskSession = LensSession(arguments.chessboard)
        known = preferences.settings.lens
        if arguments.desk:
            known = known or (remembered_lens(owner) if owner and arguments.lens != NO_LENS else None)
            session = DeskSession(known, paper_mm, arguments.chessboard, arguments.square)
        feed(session, sources, window=not arguments.no_window)
    lens, summary = _desk(session) if isinstance(session, DeskSession) else _lens(session)
    (say if arguments.json else result)(summary)
    _keep(lens, owner, arguments)
    if arguments.json:
        json_line(lens_fields(lens))
    return DONE


def _print_target(arguments: argparse.Namespace, paper_mm: Size) -> int:
    if arguments.sources or arguments.target.suffix.lower() != ".pdf":
        arguments.usage_error("--target takes the name of a .pdf file to write, and no source")
    write_target(arguments.target, paper_mm)
    result(str(arguments.target))
    say("Print it at 100%, fix it to something flat, and run `livescan calibrate`.")
    return DONE


def _lens(session: LensSession) -> tuple[Lens, str]:
    for size in session.other_sizes:
        say("Leaving out the {}x{} pictures: all must have one size and lie the same way up.".format(*size))
    calibration = session.finish()
    lens = calibration.lens
    if areas := session.survey.missing_areas:
        say(f"The lens is less certain where the board never went: {', '.join(areas)}.")
    return lens, (
        f"Focal length {lens.focal_px:.1f} px (give or take {calibration.focal_doubt:.2%}) at "
        f"{lens.size[0]}x{lens.size[1]}, from {calibration.views_used} views; reprojection error {lens.rms_px:.2f} px."
    )


def _desk(session: DeskSession) -> tuple[Lens, str]:
    lens = session.finish()
    if lens.rms_px is None:
        say("The lens has not been measured. If it bends straight lines, run `livescan calibrate` and then this again.")
    steps = project(
        np.array([(0, 0), (1, 0), (0, 1)]) + np.array([lens.cx, lens.cy]), np.reshape(lens.desk or (), (3, 3))
    )
    mm_per_px = math.sqrt(abs(np.linalg.det(steps[1:] - steps[0])))
    return lens, (
        f"A pixel is {mm_per_px:.4f} mm in the middle of the desk ({25.4 / mm_per_px:.0f} dpi), measured on the "
        f"{'sheet' if session.is_from_sheet else 'board'}. Measure again whenever the camera moves."
    )


def _keep(lens: Lens, owner: str | None, arguments: argparse.Namespace) -> None:
    if owner:
        path = remembered_path(owner)
        save_lens(lens, path)
        say(f"Remembered for {owner}, in {path}: scans from it now use this profile.")
    output = arguments.output or (None if owner or arguments.json else _unused_name())
    if output:
        save_lens(lens, output)
        say(f"Saved. Scan with `--lens {output}`.")


def _unused_name() -> Path:
    names = (Path("lens.json" if number == 1 else f"lens-{number}.json") for number in itertools.count(1))
    return next(name for name in names if not name.exists())


def _camera_name(text: str) -> str:
    if is_address(text):
        return Address.parse(text).name
    if (camera := find_camera(text)) is None:
        raise LivescanError("No camera of the name given to --camera is attached; `livescan cameras` lists them.")
    return camera.name


def _board(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"([0-9]{1,2})x([0-9]{1,2})", text.lower())
    if not found or min(counts := (int(found[1]), int(found[2]))) < 3 or math.prod(counts) < 12:
        raise argparse.ArgumentTypeError(f"cannot be {text!r}: count the inner corners, at least 4x3, such as 9x6")
    return counts


def _millimetres(text: str) -> float:
    if not re.fullmatch(r"[0-9]*\.?[0-9]+", text) or not 1 <= float(text) <= 1000:
        raise argparse.ArgumentTypeError(f"cannot be {text!r}: give 1 to 1000 millimetres")
    return float(text)


def _paper(text: str) -> Size | None:
    try:
        return parse_paper(text)
    except LivescanError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
