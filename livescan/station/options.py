"""What the operator chose when starting the station."""

import ssl
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from yarl import URL

from livescan.runner.preferences import Preferences
from livescan.sources.source import Source


@dataclass(frozen=True, kw_only=True)
class KioskOptions:
    workspace: Path  # the visitors' files; emptied at every start
    deliver_to: Path | None = None  # None hands the PDF over by a link
    qr_too: bool = False  # with `deliver_to`, the visitor chooses
    network: str | None = None  # the Wi-Fi that visitors must join
    network_password: str | None = field(default=None, repr=False)
    idle_s: float = 120.0
    link_life_s: float = 300.0
    grace_s: float = 20.0  # phones often fetch a download twice


@dataclass(frozen=True, kw_only=True)
class Options:
    folder: Path  # the first scan; the others are its siblings. A kiosk has its own.
    may_resume: bool = False  # a scan beside it that the last run never closed takes its place
    preferences: Preferences = field(default_factory=Preferences)  # the settings file and the flags
    open_sources: Callable[[Preferences], Sequence[Source]] = lambda preferences: ()
    needs_source: bool = False  # fail at the start without it, and do not wait for it to be plugged in
    remembered_lenses: bool = True
    memory_path: Path | None = None  # where the owner's choices are kept for the next run
    escl: bool = False
    virtual_camera: str | None = None  # its device, or empty for the first that is free
    kiosk: KioskOptions | None = None
    host: str = "127.0.0.1"
    port: int = 0
    token: str | None = None  # None makes one up wherever other machines can reach the station
    tls: ssl.SSLContext | None = None
    public_url: URL | None = None
