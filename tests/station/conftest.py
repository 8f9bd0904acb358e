import pytest
from yarl import URL

from tests.support.serving import Machine
from tests.support.station import PATIENCE_S, TOKEN, Desk, running


@pytest.fixture(autouse=True)
def patience_with_phones(monkeypatch):
    """A loaded machine must not pass for a phone that has gone."""
    for name in ("GONE_AFTER_S", "VIEW_TIMEOUT_S", "ORIGINALS_TIMEOUT_S"):
        monkeypatch.setattr(f"livescan.station.phone.{name}", PATIENCE_S)


@pytest.fixture(autouse=True)
def patience_with_teachers(monkeypatch):
    monkeypatch.setattr("livescan.station.lesson.presenting.LEASE_S", 3600)


@pytest.fixture
def desk():
    return Desk()


@pytest.fixture
def machine(tmp_path, monkeypatch):
    return Machine(tmp_path, monkeypatch)


@pytest.fixture
def station(tmp_path):
    """On loopback, with no camera and no token."""
    with running(tmp_path) as started:
        yield started


@pytest.fixture
def camera_station(tmp_path, desk):
    with running(tmp_path, open_sources=desk.open) as started:
        yield started


@pytest.fixture
def shared_station(tmp_path, desk):
    """Guarded as on a network, though it listens on loopback. Its public name is only ever printed."""
    with running(tmp_path, open_sources=desk.open, token=TOKEN, public_url=URL("https://scan.example")) as started:
        yield started
