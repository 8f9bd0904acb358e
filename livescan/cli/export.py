"""`livescan export`: a scan folder as one file, or as a PDF for each document."""

import argparse
import re
from dataclasses import replace
from pathlib import Path

from livescan.cli.filing import add_reading_options
from livescan.cli.output import DONE, progress_bar, result, say
from livescan.errors import LivescanError
from livescan.preferences import Preferences, load_preferences
from livescan.runner.choices import clerk_from
from livescan.runner.flags import to_check_lines
from livescan.store.export import export, reader_for
from livescan.store.folder import ScanFolder

Span = tuple[int, int | None]  # first and last; None runs to the end


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a scan folder; it may still be being scanned into")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help="a .pdf, .tiff, .zip or .txt")
    parser.add_argument("--pages", type=_spans, metavar="1-3,5", help="only these, by their place in the scan")
    parser.add_argument("--documents", action="store_true", help="-o is a folder, and gets a named PDF for each")
    parser.add_argument("--ocr", action="store_true", help="make the PDF searchable, or add text files to the ZIP")
    add_reading_options(parser)
    parser.add_argument("--settings", type=Path, metavar="FILE", help="a settings file other than the usual one")


def run(arguments: argparse.Namespace) -> int:
    own = load_preferences(arguments.settings)
    preferences = replace(
        own,
        ocr=arguments.ocr or (own.ocr and (arguments.documents or arguments.output.suffix.lower() == ".pdf")),
        language=arguments.language or own.language,
        ocr_engine=arguments.ocr_engine or own.ocr_engine,
    )
    if arguments.documents and arguments.output.suffix.lower() == ".pdf" and not arguments.output.is_dir():
        arguments.usage_error("--documents writes several files, so -o must name a folder")
    folder = ScanFolder(arguments.folder, read_only=True)
    if count := folder.tally.lost:
        say(f"warning: {count} of its captures had not been saved. Check that no page is missing at the end.")
    if not folder.records:
        raise LivescanError(f"{folder.path} has no pages. Scan some first.")
    page_ids = _chosen(folder, arguments.pages or [(1, None)])
    (_write_documents if arguments.documents else _write_file)(folder, page_ids, arguments.output, preferences)
    for line in to_check_lines(folder.records, page_ids):
        say(line)
    return DONE


def _write_file(folder: ScanFolder, page_ids: list[int], path: Path, preferences: Preferences) -> None:
    reader = reader_for(path, ocr=preferences.ocr, language=preferences.language, engine=preferences.ocr_engine)
    with progress_bar(len(page_ids), "page", "Exporting") as bar:
        count = export(
            folder, path, reader=reader, page_ids=page_ids, progress=lambda done, _: bar.update(done - bar.n), warn=say
        )
    result(f"{path}: {_counted(count)}")


def _write_documents(folder: ScanFolder, page_ids: list[int], target: Path, preferences: Preferences) -> None:
    clerk = clerk_from(preferences)
    with progress_bar(len(set(page_ids)), "page", "Exporting") as bar:
        for whole in folder.documents:
            if records := tuple(record for record in whole.records if record.id in page_ids):
                path = clerk.file(folder, replace(whole, records=records), target, say)
                bar.update(len(records))
                result(f"{path}: {_counted(len(records))}")


def _counted(pages: int) -> str:
    return f"{pages} page{'s' * (pages != 1)}"


def _chosen(folder: ScanFolder, spans: list[Span]) -> list[int]:
    records = folder.records
    if (most := max(max(first, last or 0) for first, last in spans)) > len(records):
        raise LivescanError(f"There is no page {most}: {folder.path} has {_counted(len(records))}. Choose among those.")
    return [record.id for first, last in spans for record in records[first - 1 : last]]


def _spans(text: str) -> list[Span]:
    spans: list[Span] = []
    for part in text.replace(" ", "").split(","):
        found = re.fullmatch(r"([1-9][0-9]{0,8})(-([1-9][0-9]{0,8})?)?", part)
        if not found or (found[3] and int(found[3]) < int(found[1])):
            raise argparse.ArgumentTypeError(f"cannot be {text!r}: give pages and rising ranges, such as 1-3,5,8-")
        spans.append((int(found[1]), int(found[3]) if found[3] else None if found[2] else int(found[1])))
    return spans
