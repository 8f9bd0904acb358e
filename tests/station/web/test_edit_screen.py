import numpy as np
import pytest
from playwright.sync_api import expect

from livescan.geometry.quad import side_lengths
from tests.support.browser import PHONE, assert_accessible, drag, middle_of, swipe, visit
from tests.support.station import blotted_page, card_page, page, wait_for


def screen_px_per_px(screen, corners):
    first, second = (middle_of(screen.get_by_label(f"Corner {number}")) for number in (1, 2))
    return np.hypot(*(second - first)) / side_lengths(corners)[0]


def crop_after_change(station, page_id, before):
    def crop():
        return np.array(station.folder.record(page_id).recipe.corners)

    wait_for(lambda: not np.array_equal(crop(), before))
    return crop()


def cosines_at_corners(corners):
    sides = (np.roll(corners, -1, axis=0) - corners) / side_lengths(corners)[:, None]
    return (sides * np.roll(sides, 1, axis=0)).sum(1)


def test_corners_and_sides_follow_the_pointer_and_the_keys_and_undo_restores_the_crop(browser, station):
    [page_id] = station.add(page())
    start = np.array(page().recipe.corners)
    with visit(browser, station.url(f"/edit?page={page_id}")) as screen:
        scale, corner = screen_px_per_px(screen, start), middle_of(screen.get_by_label("Corner 1"))
        screen.mouse.move(*corner)
        screen.mouse.down()
        screen.mouse.move(*corner + np.array([30, 40]))
        expect(screen.locator("#loupe")).to_be_visible()
        screen.mouse.up()
        dragged = crop_after_change(station, page_id, start)
        assert np.hypot(*(dragged - start).T) * scale == pytest.approx([50, 0, 0, 0], abs=1)

        screen.get_by_label("Side 3").press("Shift+ArrowUp")
        nudged = crop_after_change(station, page_id, dragged)
        assert np.hypot(*(nudged - dragged).T) * scale == pytest.approx([0, 0, 10, 10], abs=1)

        screen.get_by_role("switch", name="Keep right angles").check()
        squared = crop_after_change(station, page_id, nudged)
        corner = middle_of(screen.get_by_label("Corner 3"))
        drag(screen, corner, corner - (40, 15))
        assert np.abs(cosines_at_corners(crop_after_change(station, page_id, squared))).max() < 1e-3

        for _ in range(4):
            screen.get_by_role("button", name="Undo").click()
        wait_for(lambda: np.allclose(station.folder.record(page_id).recipe.corners, start))

        screen.get_by_role("button", name="Zoom in").click()
        assert screen_px_per_px(screen, start) == pytest.approx(1.5 * scale, rel=0.01)
        corner, middle = middle_of(screen.get_by_label("Corner 1")), middle_of(screen.locator("#stage"))
        drag(screen, middle, middle + np.array([25, 60]))
        assert middle_of(screen.get_by_label("Corner 1")) - corner == pytest.approx((25, 60), abs=1)
        assert_accessible(screen)


def test_on_a_phone_a_blot_is_brushed_away_and_comes_back_when_the_strokes_are_cleared(browser, station):
    [page_id] = station.add(blotted_page())

    def blot_px():
        blue, _, red = station.call.picture(f"/api/pages/{page_id}/image").astype(int).T
        return np.count_nonzero(red - blue > 80)

    assert blot_px() > 100
    with visit(browser, station.url(f"/edit?page={page_id}"), **PHONE) as screen:
        blot = (middle_of(screen.get_by_label("Corner 1")) + middle_of(screen.get_by_label("Corner 3"))) / 2
        screen.get_by_role("button", name="Erase").tap()
        expect(screen.locator("#stage.erasing")).to_be_visible()
        screen.touchscreen.tap(*blot)
        wait_for(lambda: blot_px() == 0)
        screen.get_by_role("button", name="Result").tap()
        expect(screen.get_by_role("img", name="The finished page, large")).to_be_visible()
        assert_accessible(screen)

        screen.get_by_role("button", name="Clear strokes").tap()
        wait_for(lambda: blot_px() > 100)
        screen.get_by_role("button", name="Result").tap()
        for key in ("ArrowLeft", "Space", "ArrowRight", "ArrowRight", "Space"):
            screen.get_by_role("application").press(key)
        [stroke] = wait_for(lambda: station.folder.record(page_id).recipe.erase)
        assert len(stroke.points) == 3

        screen.get_by_role("button", name="Crop").tap()
        corners, apart = np.array(page().recipe.corners), np.array([0, 20])
        scale, middle = screen_px_per_px(screen, corners), middle_of(screen.get_by_role("application"))
        swipe(screen, (middle - apart, middle - 2 * apart), (middle + apart, middle + 2 * apart))
        wait_for(lambda: screen_px_per_px(screen, corners) == pytest.approx(2 * scale, rel=0.02))


def test_outlines_are_found_deleted_added_moved_and_turned_but_count_only_once_confirmed(browser, station):
    first, second = station.add(card_page(0), card_page(1))
    with visit(browser, station.url(f"/edit?page={first}")) as screen:
        screen.get_by_role("button", name="Objects").click()
        screen.get_by_label("Outline 2", exact=True).focus()
        screen.keyboard.press("Delete")
        screen.get_by_role("button", name="Add an outline").click()
        added = middle_of(screen.get_by_label("Outline 2", exact=True))
        drag(screen, added, added + np.array([0, 40]))
        for _ in range(2):
            screen.get_by_label("Turn the outline").press("Shift+ArrowRight")
        screen.get_by_role("button", name="Find outlines").click()
        expect(screen.get_by_text("Found 1 more object")).to_be_visible()
        assert_accessible(screen)
        assert station.call.page_ids() == [first, second]

        screen.get_by_role("button", name="Confirm outlines").click()
        expect(screen.get_by_text("Saved as 3 pages")).to_be_visible()

    kept, square, found = (np.array(record.corners) for record in station.folder.records)
    assert (station.call.page_ids()[0], second in station.call.page_ids()) == (first, False)
    across, down = square[1] - square[0]
    assert np.degrees(np.arctan2(down, across)) == pytest.approx(10, abs=0.5)
    assert square.mean(0)[1] > 270
    assert found.mean(0) - kept.mean(0) == pytest.approx((520, 40), abs=3)


def test_on_a_phone_held_sideways_the_page_gets_the_whole_height(browser, station):
    station.add(page())
    with visit(browser, station.url("/edit?page=1"), **PHONE | {"viewport": {"width": 780, "height": 340}}) as screen:
        expect(screen.locator("#shapes polygon")).to_be_visible()
        assert screen.locator("#shapes polygon").bounding_box()["width"] > 180
        assert_accessible(screen)


def test_two_tabs_keep_both_their_strokes_and_neither_writes_into_another_scan(browser, station):
    [page_id] = station.add(page())
    with visit(browser, station.url(f"/edit?page={page_id}")) as first, visit(browser, first.url) as second:
        for screen in (first, second):
            expect(screen.get_by_label("Corner 1")).to_be_visible()
            screen.get_by_role("button", name="Erase").click()
            expect(screen.locator("#stage.erasing")).to_be_visible()
        for count, screen in enumerate((first, second, second, first), 1):
            screen.mouse.click(*middle_of(screen.locator("#stage")) + 12 * count)
            wait_for(lambda count=count: len(station.folder.record(page_id).recipe.erase) == count)
        expect(first.locator("#saving")).to_have_text("Saved")
        first.get_by_role("button", name="Undo").click()
        wait_for(lambda: len(station.folder.record(page_id).recipe.erase) == 3)

        station.call.ok("POST", "/api/scans")
        station.add(page(1))
        second.get_by_role("button", name="Rotate").click()
        expect(second.get_by_text("Another scan has been opened")).to_be_visible()
        assert station.folder.record(page_id).revision == 1
