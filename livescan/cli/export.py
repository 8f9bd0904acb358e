"""`livescan export`: a scan folder as one file, as a PDF for each document, or as a table of them."""

import argparse
import re
from dataclasses import replace
from pathlib import Path

from livescan.cli.filing import add_reading_options, labels_of
from livescan.cli.output import DONE, progress_bar, result, say
from livescan.documents.table import table_of
from livescan.errors import LivescanError
from livescan.ledger.arrangement import Document
from livescan.ocr.reader import Reader
from livescan.runner.choices import clerk_from
from livescan.runner.flags import to_check_lines
from livescan.runner.preferences import Preferences, load_preferences
from livescan.store.export import export, reader_for
from livescan.store.folder import ScanFolder
from livescan.store.output import Output

Span = tuple[int, int | None]  # first and last; None runs to the end


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a scan folder; it may still be being scanned into")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="FILE",
        help="a .pdf, .tiff, .zip or .txt; a .csv lists the documents",
    )
    parser.add_argument("--pages", type=_spans, metavar="1-3,5", help="only these, by their place in the scan")
    parser.add_argument("--documents", action="store_true", help="-o is a folder, and gets a named PDF for each")
    parser.add_argument("--ocr", action="store_true", help="make the PDF searchable, or add text files to the ZIP")
    parser.add_argument("--size", choices=("full", "small"), default="full", help="small makes a PDF for e-mail")
    parser.add_argument("--decimal-comma", action="store_true", help="for a spreadsheet that writes 12,50")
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
    if (small := arguments.size == "small") and not arguments.documents and arguments.output.suffix.lower() != ".pdf":
        arguments.usage_error("--size small is for a PDF")
    folder = ScanFolder(arguments.folder, read_only=True)
    if count := folder.tally.lost:
        say(f"warning: {count} of its captures had not been saved. Check that no page is missing at the end.")
    if not folder.records:
        raise LivescanError(f"{folder.path} has no pages. Scan some first.")
    page_ids = _chosen(folder, arguments.pages or [(1, None)])
    if arguments.documents:
        _write_documents(folder, page_ids, arguments.output, preferences, small=small)
    elif arguments.output.suffix.lower() == ".csv":
        _write_table(folder, page_ids, arguments.output, preferences, decimal_comma=arguments.decimal_comma)
    else:
        _write_file(folder, page_ids, arguments.output, preferences, small=small)
    for line in to_check_lines(
        folder.records, clerk_from(replace(preferences, ocr=False)).unsure_by_page(folder), page_ids
    ):
        say(line)
    return DONE


def _write_file(folder: ScanFolder, page_ids: list[int], path: Path, preferences: Preferences, *, small: bool) -> None:
    reader = reader_for(path, ocr=preferences.ocr, language=preferences.language, engine=preferences.ocr_engine)
    with progress_bar(len(page_ids), "page", "Exporting") as bar:
        count = export(
            folder,
            path,
            reader=reader,
            page_ids=page_ids,
            small=small,
            progress=lambda done, _: bar.update(done - bar.n),
            warn=say,
        )
    result(f"{path}: {_counted(count)}")


def _write_documents(
    folder: ScanFolder, page_ids: list[int], target: Path, preferences: Preferences, *, small: bool
) -> None:
    clerk = replace(clerk_from(preferences), small=small)
    with progress_bar(len(set(page_ids)), "page", "Exporting") as bar:
        for document in _documents(folder, page_ids):
            path = clerk.file(folder, document, target, say)
            bar.update(len(document.records))
            result(f"{path}: {_counted(len(document.records))}")


def _write_table(
    folder: ScanFolder, page_ids: list[int], path: Path, preferences: Preferences, *, decimal_comma: bool
) -> None:
    clerk, documents = clerk_from(preferences), _documents(folder, page_ids)
    if clerk.any_reader is None and not all(each.records[0].words or each.name.total for each in documents):
        Reader.of(clerk.language, clerk.engine)  # says what to install, where the table would be empty
    counts = (len(document.records) for document in documents)
    table = table_of(zip(labels_of(folder, documents, clerk), counts, strict=True), decimal_comma=decimal_comma)
    with Output(path).opened() as file:
        file.write(table)
    result(f"{path}: {_counted(len(documents), 'document')}")


def _documents(folder: ScanFolder, page_ids: list[int]) -> list[Document]:
    """With only these pages."""
    chosen = ((each, tuple(record for record in each.records if record.id in page_ids)) for each in folder.documents)
    return [replace(whole, records=records) for whole, records in chosen if records]


def _counted(count: int, noun: str = "page") -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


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
