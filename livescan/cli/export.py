"""`livescan export`: a scan folder as one file."""

import argparse
from pathlib import Path

from livescan.cli.output import DONE, progress_bar, result, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a scan folder; it may still be being scanned into")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help="a .pdf, .tiff, .zip or .txt")
    parser.add_argument("--ocr", action="store_true", help="make the PDF searchable, or add text files to the ZIP")
    parser.add_argument("--language", metavar="LANG", help="Tesseract's name for it, such as deu or eng+fra")
    parser.add_argument("--settings", type=Path, metavar="FILE", help="a settings file other than the usual one")


def run(arguments: argparse.Namespace) -> int:
    from livescan.preferences import load_preferences
    from livescan.store.export import export

    preferences = load_preferences(arguments.settings)
    with progress_bar(None, "page", "Exporting") as bar:

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        count = export(
            arguments.folder,
            arguments.output,
            ocr=arguments.ocr or (preferences.ocr and arguments.output.suffix.lower() == ".pdf"),
            language=arguments.language or preferences.language,
            progress=show,
            warn=say,
        )
    result(f"{arguments.output}: {count} page{'s' * (count != 1)}")
    return DONE
