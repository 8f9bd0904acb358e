"""`livescan scan`: watch the sources, save each page, and write scan.pdf."""

import argparse
from collections.abc import Sequence
from contextlib import ExitStack, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from livescan.cli.filing import labels_of, tell_of_the_outbox
from livescan.cli.options import NO_LENS, add_scan_options, new_folder_path, open_chosen_sources, preferences_from
from livescan.cli.output import DONE, NO_PAGE, progress_bar, say
from livescan.cli.report import Report
from livescan.cli.signals import finishing_on_signals
from livescan.desktop.controls import Controls
from livescan.desktop.display import why_no_window
from livescan.desktop.keys import Keys, bound_keys, key_label
from livescan.desktop.remote import device_keys, media_keys
from livescan.desktop.terminal import stdin_is_ours, terminal_keys
from livescan.errors import LivescanError
from livescan.runner.choices import clerk_from, target_from
from livescan.runner.events import Event
from livescan.runner.postprocessor import Postprocessor
from livescan.runner.preferences import Preferences
from livescan.runner.runner import Runner
from livescan.runner.sounds import Sounds
from livescan.sources.source import Source
from livescan.store.export import write_scan_pdf
from livescan.store.folder import ScanFolder

if TYPE_CHECKING:
    from livescan.desktop.window import Window

POLL_S = 0.1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sources",
        nargs="*",
        metavar="SOURCE",
        help="a camera (index, name or device), an http or rtsp URL, a video, images or PDFs (default: the camera)",
    )
    parser.add_argument("--burst", action="store_true", help="merge the stills into one page")
    add_run_options(parser, default_folder="a new folder in scans/")


def add_run_options(parser: argparse.ArgumentParser, default_folder: str) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="DIR",
        help=f"the scan folder to make or add to (default: {default_folder})",
    )
    parser.add_argument("--no-window", action="store_true", help="run in the terminal")
    parser.add_argument("--json", action="store_true", help="print a line of JSON as each page is saved")
    parser.add_argument("--explain", action="store_true", help="as --json, with why each page was or was not taken")
    parser.add_argument("--remote", metavar="DEVICE", help="take keys from this pedal or remote: name or path (Linux)")
    parser.add_argument(
        "--media-keys",
        action=argparse.BooleanOptionalAction,
        help="let the system's volume keys capture (needs pynput)",
    )
    add_scan_options(parser)


def run(arguments: argparse.Namespace) -> int:
    return run_with(preferences_from(arguments), arguments)


def run_with(preferences: Preferences, arguments: argparse.Namespace) -> int:
    keys = bound_keys(preferences.keys)
    clerk, target = clerk_from(preferences), target_from(preferences)
    report = Report(as_json=arguments.json, explain=arguments.explain)
    with ExitStack() as stack:
        sources = open_chosen_sources(arguments.sources, arguments, preferences, report.notice)
        for source in sources:
            stack.enter_context(source)
        if arguments.burst and any(source.kind != "stills" for source in sources):
            arguments.usage_error("--burst merges stills; the frames of a camera or a video are merged anyway")
        if arguments.burst and preferences.settings.sweep:
            arguments.usage_error("--burst merges whole views and --sweep joins parts, so choose one")
        folder = ScanFolder(arguments.output or new_folder_path(preferences))
        stack.callback(folder.close, discard_if_unused=arguments.output is None)
        runner = Runner(
            sources,
            folder,
            preferences.settings,
            timer_s=preferences.timer_s if "timer" in preferences.trigger else None,
            merge_stills=arguments.burst,
            remembered_lenses=arguments.lens != NO_LENS,
        )
        runner.subscribe(report.event)
        runner.watch(report.frame)
        controls = stack.enter_context(Controls(runner, keys))
        report.on_reader_gone = controls.leave
        stack.enter_context(finishing_on_signals(controls.leave))
        postprocessor = stack.enter_context(Postprocessor(runner, clerk, target))
        window, is_split = _window_for(runner, controls, sources, arguments), preferences.settings.split == "page"
        try:
            with window or nullcontext():
                _scan(runner, sources, controls, preferences, window)
                wants_editor = _finish(folder, postprocessor, report, window, reads_fields=is_split)
        except Exception:
            with suppress(LivescanError):  # the first cause is the one to tell
                postprocessor.finish(folder)
                write_scan_pdf(folder, reader=clerk.pdf_reader)
            raise
    if wants_editor:
        from livescan.cli import serve

        return serve.edit(folder.path, preferences)
    if not report.page_ids:
        say(f"No page was captured. {_advice(sources, preferences, report.commonest_hint)}".rstrip())
    return DONE if report.page_ids else NO_PAGE


def _window_for(
    runner: Runner, controls: Controls, sources: list[Source], arguments: argparse.Namespace
) -> "Window | None":
    if arguments.no_window or all(source.kind == "stills" for source in sources):
        return None
    if reason := why_no_window():
        say(f"Running without a window, because {reason}.")
        return None
    from livescan.desktop.window import Window

    return Window(runner, controls)


def _scan(
    runner: Runner, sources: list[Source], controls: Controls, preferences: Preferences, window: "Window | None"
) -> None:
    is_moving = any(source.kind != "stills" for source in sources)
    is_live = any(source.kind == "live" for source in sources)
    asked_for_keys = "key" in preferences.trigger
    reads_terminal = is_moving and (is_live or asked_for_keys) and stdin_is_ours(even_if_piped=asked_for_keys)
    for source in sources:
        # Someone who is to press a key or clap needs a video at its own speed.
        source.paced = source.kind == "video" and bool(window or reads_terminal or "sound" in preferences.trigger)
        if source.kind == "live" and source.size:
            say("Scanning from {} at {}x{} into {}.".format(source.name, *source.size, runner.folder.path))

    with ExitStack() as stack:
        if is_moving:
            stack.enter_context(Sounds(runner, mute=preferences.mute, clap="sound" in preferences.trigger))
        if (remote := preferences.remote) and is_moving:
            stack.enter_context(
                device_keys(remote, controls.press, lambda line: runner.announce(Event("notice", line)))
            )
        if preferences.media_keys and is_moving:
            stack.enter_context(media_keys(controls.press))
        stack.enter_context(runner)
        if reads_terminal:
            stack.enter_context(terminal_keys(controls.press))
            if window is None:
                say(_key_help(controls.keys))
        elif is_live and window is None:
            say("Ctrl-C finishes.")
        if window is not None:
            window.run()
            runner.stop()
        _wait(runner, controls, unit="frame" if is_moving else "picture")


def _wait(runner: Runner, controls: Controls, unit: str) -> None:
    """Until the sources end or the user finishes, and every page is on disk."""
    with progress_bar(runner.status.total, unit, "Scanning") as bar:
        while not runner.wait(POLL_S):
            if controls.finished.is_set():
                runner.stop()
            status, latest = runner.status, runner.latest
            hint = status.trouble or (latest.view.hint if latest else None)
            bar.set_postfix_str(", ".join(filter(None, (f"{status.pages} saved", hint))), refresh=False)
            bar.update(max(status.done - status.developing * (unit == "picture") - bar.n, 0))


def _finish(
    folder: ScanFolder, postprocessor: Postprocessor, report: Report, window: "Window | None", *, reads_fields: bool
) -> bool:
    """Write the PDF and deliver. True if the user then asks for the editor."""
    with progress_bar(len(folder.records), "page", "Writing scan.pdf") as bar:

        def show(done: int, total: int) -> None:
            bar.update(done - bar.n)
            if window is not None:
                window.show_progress(done / total)

        pdf_path = write_scan_pdf(folder, reader=postprocessor.clerk.pdf_reader, progress=show)
    if reads_fields:
        labels_of(folder, folder.documents, postprocessor.clerk)
    postprocessor.finish(folder)
    waiting, notes = postprocessor.wait_for_delivery(), []
    tell_of_the_outbox(waiting)
    if postprocessor.dispatcher is not None:
        target = postprocessor.dispatcher.courier.target.name
        notes.append(f"{len(waiting)} still in the outbox for {target}." if waiting else f"Delivered to {target}.")
    elif (count := len(folder.documents)) > 1:
        notes.append(f"It holds {count} documents. For a PDF of each: livescan export {folder.path} --documents -o DIR")
        say(notes[-1].replace("It holds", "The scan holds"))
    report.done(pdf_path, folder.records, unsure := postprocessor.clerk.unsure_by_page(folder))
    if doubted := [str(folder.number(record.id)) for record in folder.records if record.doubts or record.id in unsure]:
        notes.insert(0, f"Left to check: page {', '.join(doubted)}. Edit the pages to settle that.")
    return window is not None and pdf_path is not None and window.end(pdf_path, notes)


def _key_help(keys: Keys) -> str:
    actions = ("capture", "retake", "delete", "undo", "document", "mode", "pause", "finish")
    return "Keys: " + ", ".join(f"{key_label(keys[action][0])} {action}" for action in actions if keys[action]) + "."


def _advice(sources: Sequence[Source], preferences: Preferences, hint: str | None) -> str:
    if all(source.kind == "stills" for source in sources):
        return "Every picture was left out; try without --drop-blank." if preferences.settings.drop_blank else ""
    if "auto" not in preferences.trigger:
        return "No trigger fired; --trigger auto captures each page by itself."
    cause = f'The commonest hint was "{hint}". ' if hint else ""
    return f"{cause}A page must lie still and whole in view for a moment; `livescan doctor` checks the set-up."
