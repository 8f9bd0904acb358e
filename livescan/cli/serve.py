"""`livescan serve`: the web station."""

import argparse
import io
import os
import re
import ssl
import sys
import threading
import webbrowser
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

import platformdirs
import segno
from yarl import URL

from livescan.cli.filing import tell_of_the_outbox
from livescan.cli.options import (
    NO_LENS,
    add_scan_options,
    new_folder_path,
    open_chosen_sources,
    preferences_from,
    seconds,
)
from livescan.cli.output import DONE, result, say
from livescan.cli.signals import finishing_on_signals
from livescan.errors import LivescanError
from livescan.runner.events import Event
from livescan.runner.preferences import Preferences
from livescan.sources.address import is_address
from livescan.sources.opening import VIDEO_SUFFIXES, open_sources
from livescan.sources.source import Source
from livescan.sources.stills import SUFFIXES
from livescan.station import links
from livescan.station.choices import NO_CAMERA
from livescan.station.escl.announcing import announced
from livescan.station.http.access import SHORTEST_TOKEN
from livescan.station.http.addresses import LOCAL_NAMES, WILDCARDS, is_loopback, own_addresses
from livescan.station.options import KioskOptions, Options
from livescan.station.server import Server

DEFAULT_PORT = 8765
TOKEN_VARIABLE = "LIVESCAN_TOKEN"  # not a flag, which every user of the machine could read
PASSWORD_VARIABLE = "LIVESCAN_WIFI_PASSWORD"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"{TOKEN_VARIABLE} in the environment fixes the token, so that links outlast a restart."
    about_source = f"a camera, a URL, a video, demo, or {NO_CAMERA} for phones and uploads only (default: the camera)"
    parser.add_argument("source", nargs="?", metavar="SOURCE", help=about_source)
    about_output = "the scan folder to start in (default: a new one in scans/); for a kiosk, where it keeps its visits"
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help=about_output)
    parser.add_argument("--open", action="store_true", help="open the station in this machine's browser")
    about_camera = "give the classroom view to Zoom, Teams and Meet as a camera"
    parser.add_argument("--virtual-camera", action="store_true", help=about_camera)
    parser.add_argument("--virtual-device", metavar="DEVICE", help="which one, on Linux (default: the first free)")

    group = parser.add_argument_group("network")
    group.add_argument("--host", default="127.0.0.1", metavar="H", help="0.0.0.0 lets phones in (default: %(default)s)")
    group.add_argument(
        "--port", type=_port, default=DEFAULT_PORT, metavar="N", help="0 takes any (default: %(default)s)"
    )
    group.add_argument("--url", type=_origin, help="the address that others use, if it is a name or a proxy's")
    group.add_argument("--cert", type=Path, metavar="FILE", help="your own certificate, as PEM (default: self-signed)")
    group.add_argument("--key", type=Path, metavar="FILE", help="its private key, if that is in another file")
    group.add_argument("--no-https", action="store_true", help="plain HTTP: no warning, but no phone as camera")
    about_escl = "also be a network scanner: whoever reaches the port can scan the page in view, with no token"
    group.add_argument("--escl", action="store_true", help=about_escl)

    group = parser.add_argument_group("kiosk")
    group.add_argument("--kiosk", action="store_true", help="self-service: start, place pages, finish")
    group.add_argument("--deliver-to", type=Path, metavar="DIR", help="save each PDF here, not behind a QR code")
    group.add_argument("--qr", dest="qr_too", action="store_true", help="with --deliver-to, offer the QR code too")
    about_network = f"the Wi-Fi that visitors must join; its password goes in {PASSWORD_VARIABLE}"
    group.add_argument("--network", metavar="NAME", help=about_network)
    about_idle = f"delete a visit after this long untouched (default: {KioskOptions.idle_s:g})"
    group.add_argument("--idle", dest="idle_s", type=seconds, metavar="SECONDS", help=about_idle)
    about_life = f"how long a QR code's link works (default: {KioskOptions.link_life_s:g})"
    group.add_argument("--link-life", dest="link_life_s", type=seconds, metavar="SECONDS", help=about_life)
    add_scan_options(parser)


def run(arguments: argparse.Namespace) -> int:
    return run_with(preferences_from(arguments), arguments)


def edit(folder: Path, preferences: Preferences) -> int:
    """The station with no camera, opened on this scan in the browser."""
    parser = argparse.ArgumentParser()
    add_arguments(parser)
    arguments = parser.parse_args([NO_CAMERA, f"--output={folder}", "--port", "0", "--open"])
    as_scanned = preferences.flagged | {"trigger", "ocr", "language"}
    return run_with(replace(preferences, trigger=("auto",), flagged=as_scanned), arguments)


def run_with(preferences: Preferences, arguments: argparse.Namespace) -> int:
    options = _options(arguments, preferences)
    finished = threading.Event()
    with finishing_on_signals(finished.set), ExitStack() as stack:
        server = stack.enter_context(Server(options))
        server.station.runner.subscribe(_log_trouble)
        _greet(server, open_browser=arguments.open)
        if options.escl:
            _offer_scanner(server, stack)
        while not (finished.wait(0.2) or server.ended.done()):
            pass
    tell_of_the_outbox(server.station.undelivered)
    if server.pdf_path is not None:
        result(str(server.pdf_path))
    return DONE


def _options(arguments: argparse.Namespace, preferences: Preferences) -> Options:
    if arguments.key and not arguments.cert:
        arguments.usage_error("--key needs --cert")
    if arguments.cert and arguments.no_https:
        arguments.usage_error("--cert and --no-https contradict each other")
    if arguments.kiosk and (
        arguments.escl or arguments.send_to or arguments.virtual_camera or arguments.virtual_device
    ):
        arguments.usage_error(
            "a kiosk's pages are its visitors' own, so it takes no --escl, --send-to or --virtual-camera"
        )
    if arguments.source:
        preferences = replace(preferences, camera=arguments.source, flagged=preferences.flagged | {"camera"})
    memory_path = platformdirs.user_state_path("livescan", appauthor=False) / "station.json"
    token = os.environ.get(TOKEN_VARIABLE) or None
    if token and not re.fullmatch(rf"[\w.~=+/-]{{{SHORTEST_TOKEN},200}}", token, re.ASCII):
        raise LivescanError(f"{TOKEN_VARIABLE} is too weak or odd. Use {SHORTEST_TOKEN} to 200 letters and digits.")
    host = arguments.host.strip("[]") or WILDCARDS[0]
    return Options(
        folder=arguments.output or new_folder_path(preferences),
        may_resume=arguments.output is None and arguments.source is None,
        preferences=replace(preferences, send_to=None) if arguments.kiosk else preferences,
        open_sources=partial(_open_sources, arguments),
        needs_source=arguments.source is not None and (not arguments.kiosk or _is_a_file_name(arguments.source)),
        remembered_lenses=arguments.lens != NO_LENS,
        memory_path=None if arguments.kiosk else memory_path,
        escl=arguments.escl,
        virtual_camera=arguments.virtual_device or ("" if arguments.virtual_camera else None),
        kiosk=_kiosk(arguments),
        host=host,
        port=arguments.port,
        token=token,
        tls=_tls(arguments, host),
        public_url=arguments.url,
    )


def _is_a_file_name(source: str) -> bool:
    """Unlike a camera or a stream, a missing file is not worth waiting for."""
    return not is_address(source) and Path(source).suffix.lower() in (*SUFFIXES, *VIDEO_SUFFIXES, ".pdf")


def _kiosk(arguments: argparse.Namespace) -> KioskOptions | None:
    names = ("deliver_to", "qr_too", "network", "idle_s", "link_life_s")
    chosen = {name: value for name in names if (value := getattr(arguments, name))}
    if not arguments.kiosk:
        return (
            arguments.usage_error("--deliver-to, --qr, --network, --idle and --link-life need --kiosk")
            if chosen
            else None
        )
    if arguments.source == NO_CAMERA:
        arguments.usage_error("a kiosk needs a camera")
    home = arguments.output or platformdirs.user_cache_path("livescan", appauthor=False)
    return KioskOptions(workspace=home / "livescan-kiosk", network_password=os.environ.get(PASSWORD_VARIABLE), **chosen)


def _tls(arguments: argparse.Namespace, host: str) -> ssl.SSLContext | None:
    if not arguments.cert and (arguments.no_https or is_loopback(host)):
        return None
    from livescan.station.http.certificate import own_certificate, tls_context  # cryptography is slow to import

    if arguments.cert:
        return tls_context(arguments.cert, arguments.key)
    names = [*LOCAL_NAMES, *(own_addresses() if host in WILDCARDS else [host])]
    names += [arguments.url.raw_host] if arguments.url else []
    return tls_context(own_certificate(platformdirs.user_state_path("livescan", appauthor=False), names))


def _open_sources(arguments: argparse.Namespace, preferences: Preferences) -> list[Source]:
    if preferences.camera == NO_CAMERA:
        return []
    if arguments.source == "demo" and not preferences.settings.sweep:
        return open_sources(["demo"], endless_demo=True)
    sources = open_chosen_sources([], arguments, preferences)
    for source in sources:
        source.paced = source.kind == "video"
    return sources


def _greet(server: Server, *, open_browser: bool) -> None:
    """The first line of standard output is the address to open."""
    station, options = server.station, server.station.options
    own_url = station.entrance(links.local_url(options, server.port), "/", "owner")
    keep_secret = options.token is not None and not sys.stdout.isatty()  # a lasting token stays out of logs
    say("The station is ready. Ctrl-C stops it. Open:")
    result(f"{own_url.with_query(None)}?token=${TOKEN_VARIABLE}" if keep_secret else str(own_url))
    if station.projection:
        say(f"In your meeting program, choose the camera {station.projection.name}. Open Classroom to steer it.")
    for notice in station.start_notices():
        say(notice.text)
    if station.camera.trouble and not options.kiosk:  # a kiosk logs each obstacle as it comes
        say(f"warning: {station.camera.trouble}")
        say("To choose a camera or a stream in the browser, open Set up there.")
    if options.kiosk:
        offers_link = options.kiosk.deliver_to is None or options.kiosk.qr_too
        if offers_link and not links.is_shared(options):
            say("warning: visitors' phones cannot reach this address. Add --host 0.0.0.0, or --deliver-to DIR.")
        elif offers_link and not (options.kiosk.network or options.public_url):
            say("warning: visitors are not told which Wi-Fi to join. Name it with --network.")
    elif links.is_shared(options) and not keep_secret:
        say(f"From another computer: {station.entrance(station.outside_url(), '/', 'owner')}")
        if phone := station.links().phone:
            say(f"With a phone as the camera: {phone.url}")
            _show_code(phone.url)
    if open_browser and not webbrowser.open(str(own_url)):
        say("warning: no browser could be started. Open the address yourself.")


def _offer_scanner(server: Server, stack: ExitStack) -> None:
    options = server.station.options
    url = server.station.outside_url().with_scheme("http") if not options.public_url else options.public_url
    say(f"Network scanner: {url / 'eSCL'}. Anyone who can reach it can scan the page under the camera.")
    if is_loopback(options.host):
        return say("Only this machine can. For others, add --host 0.0.0.0.")
    try:
        stack.enter_context(announced(own_addresses() if options.host in WILDCARDS else [options.host], server.port))
    except LivescanError as error:
        say(f"warning: {error}")


def _show_code(url: str) -> None:
    if sys.stderr.isatty() and sys.stderr.encoding.lower().startswith("utf"):
        code = io.StringIO()
        segno.make_qr(url).terminal(code, compact=True, border=2)
        for line in code.getvalue().splitlines():
            say(line)


def _log_trouble(event: Event) -> None:
    if event.kind in ("problem", "failed", "undelivered"):
        say(f"warning: {event.message}")
    elif event.kind == "delivered":
        say(event.message)


def _port(text: str) -> int:
    if not (re.fullmatch(r"[0-9]{1,5}", text) and int(text) < 65536):
        raise argparse.ArgumentTypeError(f"cannot be {text!r}: give a number from 0 to 65535")
    return int(text)


def _origin(text: str) -> URL:
    try:
        url = URL(text)
        if url.scheme in ("http", "https") and url.host and url.path_qs == "/":
            return url.origin()
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"cannot be {text!r}: give one with no path, such as https://scan.example.org")
