"""`livescan send`: deliver what waits in the outbox, and the documents of scan folders."""

import argparse
from pathlib import Path

from livescan.cli.filing import add_reading_options, add_target_option
from livescan.cli.options import preferences_from, seconds
from livescan.cli.output import DONE, FAILED, result, say
from livescan.delivery.courier import Courier, target_of
from livescan.delivery.dispatch import Dispatcher
from livescan.delivery.outbox import Outbox, Parcel
from livescan.errors import LivescanError
from livescan.runner.choices import clerk_from, target_from
from livescan.store.folder import ScanFolder

DEFAULT_WAIT_S = 120.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", nargs="*", type=Path, metavar="DIR", help="also send this scan's unsent documents")
    add_target_option(parser)
    parser.add_argument("--list", action="store_true", help="only show what waits")
    about_wait = "how long to wait for confirmation (default: %(default)g)"
    parser.add_argument("--wait", type=seconds, default=DEFAULT_WAIT_S, metavar="SECONDS", help=about_wait)
    parser.add_argument("--ocr", action=argparse.BooleanOptionalAction, help="make the PDFs searchable")
    add_reading_options(parser)
    parser.add_argument("--settings", type=Path, metavar="FILE", help="a settings file other than the usual one")


def run(arguments: argparse.Namespace) -> int:
    preferences, outbox = preferences_from(arguments), Outbox()
    if arguments.list:
        for parcel in outbox.undelivered():
            result(f"{_line(parcel)} (for {parcel.target}, kept as {outbox.pdf_path(parcel.id)})")
        return DONE
    targets = [target] if (target := target_from(preferences)) else []
    if not targets:
        names = list(dict.fromkeys(parcel.target for parcel in outbox.undelivered()))
        # The token may be another server's.
        if arguments.folders or sum("://" in name for name in names) > 1:
            raise LivescanError("Say where to with --send-to, or with send_to in the settings.")
        targets = [target_of(name, preferences.paperless_token) for name in names]
    clerk, left = clerk_from(preferences), list[Parcel]()
    for target in targets:
        courier = Courier(outbox, target, lambda parcel: result(_line(parcel)) if parcel.state == "delivered" else None)
        dispatcher = Dispatcher(courier, lambda: clerk, lambda message: say(f"warning: {message}"))
        dispatcher.catch_up()
        for path in arguments.folders:
            ScanFolder(path, read_only=True)  # or a wrong name would become a new scan
            with ScanFolder(path) as folder:
                for document in folder.documents:
                    dispatcher.send(folder, document)
        for parcel in outbox.undelivered(target.name):
            courier.try_again(parcel)
        courier.start()
        left += courier.finish(arguments.wait)
        courier.stop()
    for parcel in left:
        say(f"livescan: {_line(parcel)}")
    if not (left or outbox.undelivered()):
        say("The outbox is empty.")
    return FAILED if left else DONE


def _line(parcel: Parcel) -> str:
    return ": ".join(filter(None, (parcel.stem, parcel.state, parcel.note)))
