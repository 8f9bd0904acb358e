import errno
import os
import signal
import threading

import pytest
from hypothesis import settings

from livescan.cli.tuning import keep_freed_memory, rest_idle_threads

rest_idle_threads()
keep_freed_memory()
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
os.environ.setdefault("OMP_THREAD_LIMIT", "1")  # Tesseract's threads crawl when tests share the cores
signal.signal(signal.SIGINT, signal.default_int_handler)  # or a background job's children would ignore Ctrl-C


@pytest.fixture(scope="session", autouse=True)
def private_user_folders(tmp_path_factory):
    """No test reads or writes the real settings or lens profiles."""
    home = tmp_path_factory.mktemp("user")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LIVESCAN_SETTINGS", str(home / "settings.toml"))
        for name in ("XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME"):
            patch.setenv(name, str(home / name.lower()))
        yield


@pytest.fixture(autouse=True)
def private_outbox(tmp_path_factory, monkeypatch):
    """Nor does one find what another left in the outbox, or what its station remembered."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
    monkeypatch.delenv("LIVESCAN_PAPERLESS_TOKEN", raising=False)


@pytest.fixture
def full_disk(monkeypatch):
    """No change of a scan folder fits while this is set."""
    from livescan.store import transaction  # numpy must not load before its threads are set

    full, write = threading.Event(), transaction.write_through

    def write_unless_full(*arguments):
        if full.is_set():
            raise OSError(errno.ENOSPC, "No space left on device")
        write(*arguments)

    monkeypatch.setattr(transaction, "write_through", write_unless_full)
    monkeypatch.setattr("livescan.runner.worker.RETRY_SAVING_S", 0.05)
    return full


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, since tests of browsers and streams spend much of their time waiting."""
    return (os.cpu_count() or 1) + 1
