"""`livescan serve` in this process, for a new user on a machine with no devices."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import pytest

from livescan.cli import serve
from livescan.cli.commands import parse
from livescan.cli.options import preferences_from
from livescan.errors import LivescanError
from livescan.sources.camera.listing import Camera
from livescan.sources.source import Source
from livescan.station.server import Server
from tests.support.station import Client, Desk, Running


class Machine:
    """Put a `Desk` into `cameras` to plug one in under that name."""

    def __init__(self, home: Path, patch: pytest.MonkeyPatch) -> None:
        self.home, self.cameras = home, dict[str, Desk]()
        self.settings_path = home / "settings.toml"
        self.memory_path = home / "state" / "livescan" / "station.json"
        self.memory_path.parent.mkdir(parents=True)
        patch.chdir(home)
        for name, path in (("HOME", home), ("XDG_STATE_HOME", home / "state"), ("XDG_CACHE_HOME", home / "cache")):
            patch.setenv(name, str(path))
        patch.setenv("LIVESCAN_SETTINGS", str(self.settings_path))
        patch.delenv(serve.TOKEN_VARIABLE, raising=False)
        patch.setattr(serve, "DEFAULT_PORT", 0)
        patch.setattr("livescan.sources.camera.listing.list_cameras", self._listed)
        patch.setattr("livescan.sources.opening.open_camera", self._open)
        for module in ("player", "clap"):
            patch.setattr(f"livescan.sound.{module}.sounddevice_with", _no_device)

    @contextlib.contextmanager
    def serve(self, *words: str) -> Iterator[Running]:
        arguments = parse(["serve", *words])
        with Server(serve._options(arguments, preferences_from(arguments))) as server:
            yield Running(server, Client(server.port))

    def _listed(self) -> list[Camera]:
        return [Camera(index, name) for index, name in enumerate(self.cameras)]

    def _open(self, camera: Camera, on_notice: object, resolution: object, *_: object, **__: object) -> Source:
        """As a real one, it opens only once at a time. It has no mode but its own."""
        if (desk := self.cameras.get(camera.name)) is None:
            raise LivescanError("No camera was found. Plug one in.")
        if resolution or not all(each.closed for each in desk.cameras):
            raise LivescanError(f"{camera.name} is busy or blocked.")
        [source] = desk.open()
        source.name = camera.name
        return source


def _no_device(kind: str) -> None:
    raise LivescanError(f"there is no {kind} device")
