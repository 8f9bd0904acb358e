from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.folders import numbered_page, retake
from tests.support.station import encoded, page, photo, wait_for


def to_check(station):
    return station.call.ok("GET", "/api/status")["to_check"]


def test_a_page_is_settled_and_unsettled_without_being_made_again(station):
    station.add(numbered_page(1, flags=frozenset({"blurred", "gap"})), numbered_page(2))
    before = station.call.ok("GET", "/api/pages/1")
    assert [(each["flag"], each["cure"]) for each in before["doubts"]] == [("gap", "fine"), ("blurred", "retake")]
    after = station.call.ok("PATCH", "/api/pages/1", {"checked": True})
    assert after == before | {"doubts": [], "warnings": []} and to_check(station) == 0
    assert station.call.ok("PATCH", "/api/pages/1", {"checked": False}) == before and to_check(station) == 1


def test_a_picture_that_nobody_has_seen_is_not_settled(station):
    station.add(numbered_page(1, flags=frozenset({"blurred"})))
    seen = station.call.ok("GET", "/api/pages/1")["revision"]
    retake(station.folder, 1, numbered_page(2, flags=frozenset({"crooked"})))
    assert station.call("PATCH", f"/api/pages/1?revision={seen}", {"checked": True}).status == 409
    assert to_check(station) == 1


def test_a_change_that_comes_twice_under_one_name_is_made_once(station):
    station.add(page())
    turns = page().recipe.quarter_turns
    with ThreadPoolExecutor() as pool:
        send = lambda name: station.call("PATCH", "/api/pages/1", {"turn": 1}, Livescan_Change=name)  # noqa: E731
        assert {reply.status for reply in pool.map(send, "aaba")} == {200}
    assert station.folder.record(1).recipe.quarter_turns == (turns + 2) % 4


@pytest.mark.parametrize(("query", "body", "status"), [("9", None, 404), ("x", None, 404), ("1", b"no picture", 400)])
def test_a_retake_from_a_file_that_cannot_be_made_leaves_the_page(station, query, body, status):
    station.add(numbered_page(1))
    assert station.call("POST", f"/api/uploads?replace={query}", body or encoded(photo()[0])).status == status
    assert [record.revision for record in station.folder.records] == [1]


def test_a_pause_that_nobody_renews_ends_by_itself(camera_station, monkeypatch):
    runner = camera_station.server.station.runner
    camera_station.call.ok("PUT", "/api/pause")
    assert runner.plan.paused
    monkeypatch.setattr("livescan.station.pause.LEASE_S", 0.01)
    camera_station.call.ok("PUT", "/api/pause")
    wait_for(lambda: not runner.plan.paused)


def test_a_photo_with_nothing_else_in_it_says_so(station):
    station.add(page())
    reply = station.call("POST", "/api/pages/1/others")
    assert reply.status == 409 and "No other thing" in reply.json["error"]
