"""`livescan separator`: the sheet that parts documents, to print."""

import argparse
from pathlib import Path

from livescan.cli.output import DONE, result, say
from livescan.geometry.paper import PAPERS_MM
from livescan.store.files import unused_path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="the PDF to write (default: separator.pdf)")
    parser.add_argument("--paper", choices=("a4", "a5", "letter"), default="a4", help="default: %(default)s")


def run(arguments: argparse.Namespace) -> int:
    from livescan.store.separator_pdf import write_separator

    path = arguments.output or unused_path(Path("separator"), ".pdf")
    write_separator(path, PAPERS_MM[arguments.paper])
    result(str(path))
    say("Print a few, lay one between documents, and scan with --split code.")
    return DONE
