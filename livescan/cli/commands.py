"""Choosing the command, and turning its outcome into an exit status."""

import argparse
import importlib
import os
import signal
import sys
from collections.abc import Sequence

from livescan.cli.output import FAILED, INTERRUPTED, say
from livescan.errors import LivescanError

COMMANDS = {
    "scan": "watch a camera, stream, video or photos and save each page (the default)",
    "demo": "scan a simulated camera: no hardware needed",
    "detect": "print the page outlines in each image or frame",
    "export": "write a scan folder as .pdf, .tiff, .zip or .txt",
    "erase": "remove objects from a picture, given your own mask",
    "calibrate": "measure a lens, or the scale of the desk",
    "serve": "start the web station",
    "cameras": "list cameras by name",
    "doctor": "check camera, light, focus, sound, OCR and disk",
}
EXIT_STATUS_HELP = "exit status: 0 done, 1 failed, 2 wrong usage, 3 no page captured"


class _ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"livescan {version('livescan')}")
        parser.exit()


def build_parser(chosen: str | None) -> argparse.ArgumentParser:
    """Only the chosen command is imported, so that the others' libraries cost it no start-up time."""
    parser = argparse.ArgumentParser(
        prog="livescan",
        description="Put a page under the camera, get a clean PDF.",
        epilog=f"`livescan COMMAND -h` lists a command's options; {EXIT_STATUS_HELP}.",
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(metavar="COMMAND", dest="command", required=True)
    for name, summary in COMMANDS.items():
        description = summary[0].upper() + summary[1:] + "."
        command = commands.add_parser(name, help=summary, description=description, allow_abbrev=False)
        if name == chosen:
            module = importlib.import_module(f"livescan.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run, usage_error=command.error)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "scan")
    _quieten_libraries()
    try:
        arguments = build_parser(words[0]).parse_args(words)
        status = arguments.run(arguments)
        sys.stdout.flush()
    except LivescanError as error:
        say(f"livescan: {error}")
        return FAILED
    except KeyboardInterrupt:
        say("livescan: interrupted")
        return INTERRUPTED
    except BrokenPipeError:  # as in `livescan detect clip.mp4 | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + getattr(signal, "SIGPIPE", 13)
    except ImportError as error:
        if "libGL" not in str(error) and "libglib" not in str(error) and "libgthread" not in str(error):
            raise
        say(f"livescan: OpenCV cannot load ({error}); install it with `sudo apt install libgl1 libglib2.0-0`")
        return FAILED
    return status


def _quieten_libraries() -> None:
    """OpenCV and FFmpeg print their own complaints, URL passwords included; ours name the cause and the cure."""
    os.environ.setdefault("OPENCV_LOG_LEVEL", "OFF")
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    os.environ.setdefault("OPENCV_VIDEOIO_MSMF_ENABLE_HW_TRANSFORMS", "0")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are tiny, and its idle threads spin
