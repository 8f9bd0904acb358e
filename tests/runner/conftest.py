from contextlib import ExitStack

import pytest

from livescan.runner.runner import Runner
from livescan.store.folder import ScanFolder
from tests.support.desk import BY_HAND


@pytest.fixture
def folder(tmp_path):
    with ScanFolder(tmp_path / "scan") as folder:
        yield folder


@pytest.fixture
def events():
    return []


@pytest.fixture
def start(folder, events):
    """Starts a runner that scans into `folder` and reports to `events`."""
    with ExitStack() as stack:

        def start(*sources, settings=BY_HAND, **options):
            runner = Runner(sources, folder, settings, **options)
            runner.subscribe(events.append)
            return stack.enter_context(runner)

        yield start
