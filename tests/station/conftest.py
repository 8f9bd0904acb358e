import pytest
from yarl import URL

from tests.support.station import TOKEN, Desk, running


@pytest.fixture
def desk():
    return Desk()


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
