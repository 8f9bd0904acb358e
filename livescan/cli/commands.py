"""Choosing the command, and turning its outcome into an exit status."""

import argparse
import difflib
import importlib
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from livescan.cli.output import FAILED, INTERRUPTED, WRONG_USAGE, discard_results, pipe_as_utf8, say
from livescan.cli.tuning import tune_process
from livescan.errors import OUT_OF_MEMORY, LivescanError, is_out_of_memory
from livescan.sources.address import without_password

COMMANDS = {
    "scan": "watch a camera, stream, video or photos and save each page (the default)",
    "demo": "scan a simulated camera: no hardware needed",
    "detect": "print the page outlines in each image or frame",
    "export": "write a scan folder as .pdf, .tiff, .zip, .txt or .csv, or as a PDF for each document",
    "send": "deliver what waits in the outbox, or a scan folder's documents",
    "separator": "write the sheet that parts documents, to print",
    "erase": "remove objects from a picture, given your own mask",
    "calibrate": "measure a lens, or the scale of the desk",
    "serve": "start the web station",
    "cameras": "list cameras by name",
    "doctor": "check camera, light, focus, sound, OCR and disk",
}
EXIT_STATUS_HELP = "exit status: 0 done, 1 failed, 2 wrong usage, 3 no page captured"
_OWN_OPTIONS = ("-h", "--help", "--version")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """One line, where argparse would bury it under every option, and would quote passwords."""
        message = " ".join(map(without_password, message.split(" "))).rstrip(".")
        say(f"{self.prog}: {message}. For the usage, see `{self.prog} -h`.")
        sys.exit(WRONG_USAGE)


class _ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"livescan {version('livescan')}")
        parser.exit()


def parse(words: Sequence[str]) -> argparse.Namespace:
    """Only the chosen command is imported, so that the others' libraries cost it no start-up time."""
    if not words or (words[0].startswith("-") and words[0] not in _OWN_OPTIONS):
        words = ["scan", *words]
    name = words[0]
    if name not in COMMANDS:
        _answer_without_a_command(name)
    module = importlib.import_module(f"livescan.cli.{name}")
    description = f"{COMMANDS[name][0].upper()}{COMMANDS[name][1:]}."
    parser = _Parser(prog=f"livescan {name}", description=description, epilog=EXIT_STATUS_HELP, allow_abbrev=False)
    module.add_arguments(parser)
    parser.set_defaults(run=module.run, usage_error=parser.error)
    # Intermixed parsing lets sources stand on both sides of an option, but mishandles "--" before Python 3.13.
    return parser.parse_args(words[1:]) if "--" in words else parser.parse_intermixed_args(words[1:])


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    tune_process()
    pipe_as_utf8()
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv)
        return arguments.run(arguments)
    except LivescanError as error:
        say(f"livescan: {error}")
    except KeyboardInterrupt:
        say("livescan: interrupted")
        return INTERRUPTED
    except BrokenPipeError:  # as in `livescan detect clip.mp4 | head`
        discard_results()
        return 128 + getattr(signal, "SIGPIPE", 13)
    except ImportError as error:
        if not any(library in str(error) for library in ("libGL", "libglib", "libgthread")):
            raise
        say(f"livescan: OpenCV cannot load ({error}); install it with `sudo apt install libgl1 libglib2.0-0`")
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        say(f"livescan: {OUT_OF_MEMORY}")
    return FAILED


def _answer_without_a_command(word: str) -> NoReturn:
    parser = _Parser(
        prog="livescan",
        description="Put a page under the camera, get a clean PDF.",
        epilog=f"`livescan COMMAND -h` lists a command's options; {EXIT_STATUS_HELP}.",
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(metavar="COMMAND")
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    if word in _OWN_OPTIONS:
        parser.parse_args([word])
    close = difflib.get_close_matches(word, COMMANDS, 1, 0.7)
    cure = f"perhaps you meant `livescan {close[0]}`" if close else "to scan a source, put `scan` before it"
    parser.error(f"{word} is not a command; {cure}")
