import threading

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from livescan.runner.backlog import Backlog
from livescan.runner.timer import Timer
from tests.support.desk import PATIENCE_S, plain


@settings(max_examples=25, deadline=None, derandomize=True)
@given(bursts=st.lists(st.lists(st.integers(0, 255), min_size=1, max_size=3), max_size=12))
def test_a_cameras_frames_come_back_whole_without_memory_passing_its_limit(bursts, tmp_path_factory):
    limit, place = 3 * plain(0).nbytes, tmp_path_factory.mktemp("parked")
    backlog = Backlog(limit)
    parcels = [backlog.admit([plain(level) for level in levels], may_wait=False) for levels in bursts]
    for parcel in parcels:
        backlog.park(parcel, place)
    assert backlog.held_bytes <= limit and not any(place.iterdir())
    for parcel, levels in zip(parcels, bursts, strict=True):
        assert np.array_equal(parcel.take(), [plain(level) for level in levels])
        backlog.release(parcel)
    assert backlog.held_bytes == 0


def test_a_cameras_frames_that_cannot_be_parked_never_wait_but_fill_the_backlog(tmp_path):
    backlog, fullness = Backlog(plain(0).nbytes), []
    for level in range(4):
        backlog.park(last := backlog.admit([plain(level)], may_wait=False), tmp_path / "gone")
        fullness.append(backlog.is_full)
    backlog.release(last)
    assert [*fullness, backlog.is_full] == [False, False, False, True, False]


def test_a_files_frames_wait_for_room():
    backlog = Backlog(plain(0).nbytes)
    first = backlog.admit([plain(1)], may_wait=True)
    second = threading.Thread(target=lambda: backlog.admit([plain(2)], may_wait=True), daemon=True)
    second.start()
    second.join(0.1)
    assert second.is_alive()
    backlog.release(first)
    second.join(PATIENCE_S)
    assert not second.is_alive()


def test_the_timer_does_not_drift_at_an_awkward_frame_rate():
    timer = Timer(1.0)
    assert sum(timer.share(frame / 7.3) == 1 for frame in range(733)) == 100


def test_the_timer_fires_once_after_a_gap_and_starts_afresh_after_being_held():
    timer = Timer(2.0)
    assert [timer.share(time_s) for time_s in (0, 1, 60, 61)] == [0, 0.5, 1, 0.5]
    assert [timer.share(70, held=True), timer.share(71)] == [0, 0.5]
