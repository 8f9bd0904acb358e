import pytest

from livescan.sources.camera import listing, opening
from livescan.sources.camera.listing import Camera
from tests.support.drivers import BACKENDS, Clock


@pytest.fixture(autouse=True)
def nothing_remembered(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))


@pytest.fixture
def attached(monkeypatch):
    """Append drivers to plug them in."""
    devices, clock = [], Clock()

    def listed():
        return [Camera(index, device.name, f"/nowhere/video{index}") for index, device in enumerate(devices)]

    def open_capture(index, backend):
        if index >= len(devices) or devices[index].busy:
            return None
        devices[index].clock = clock
        return devices[index]

    monkeypatch.setattr(listing, "list_cameras", listed)
    monkeypatch.setattr(listing, "backend", lambda: BACKENDS[type(devices[0])] if devices else 0)
    monkeypatch.setattr(opening, "open_capture", open_capture)
    monkeypatch.setattr(opening, "_clock", clock)
    return devices
