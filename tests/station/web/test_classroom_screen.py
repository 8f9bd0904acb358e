import base64
import io

import cv2
import numpy as np
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader
from yarl import URL

from livescan.simulate.hands import draw_hand
from tests.support.browser import PHONE, assert_accessible, drag, middle_of, read_qr_code, swipe, visit
from tests.support.desk import lying
from tests.support.station import TOKEN, decoded, page, photo, wait_for


def shown(screen):
    expect(screen.locator("#no-picture")).to_be_hidden()
    url = screen.evaluate("() => document.getElementById('picture').toDataURL('image/jpeg')")
    return decoded(base64.b64decode(url.partition(",")[2]))


def start(teacher, name="Start the lesson"):
    teacher.get_by_role("button", name=name).click()
    expect(teacher.get_by_role("button", name=name)).to_be_hidden()


def difference(first, second):
    """In grey levels, on average."""
    return np.abs(first.astype(int) - second).mean() if first.shape == second.shape else np.inf


def test_a_student_sees_what_the_teacher_shows_and_downloads_the_pages(browser, shared_station, desk):
    shared_station.call.ok("PUT", f"/api/pages/{shared_station.add(page(), page(1))[0]}/shared", {"shared": True})
    with visit(browser, shared_station.url(f"/classroom?token={TOKEN}")) as teacher:
        teacher.get_by_role("button", name="Students").click()
        link = URL(read_qr_code(teacher.get_by_role("img", name="QR code")))
        teacher.keyboard.press("Escape")
        assert_accessible(teacher)
        start(teacher)

        with visit(browser, shared_station.url(link.path_qs), **PHONE) as student:
            flat = shown(student)
            assert flat.shape[0] / flat.shape[1] == pytest.approx(297 / 210, abs=0.05)
            assert np.median(flat) > 245
            expect(teacher.get_by_role("button", name="1 student")).to_be_attached()
            expect(student.get_by_role("button")).to_have_count(5)

            teacher.keyboard.press("Space")
            expect(student.get_by_text("Frozen")).to_be_visible()
            frozen, desk.image = shown(student), photo(1)[0]
            teacher.keyboard.press("m")
            wait_for(lambda: difference(shown(student), frozen[:, ::-1]) < 5)
            teacher.keyboard.press("m")
            teacher.keyboard.press("r")
            wait_for(lambda: difference(shown(student), np.rot90(frozen, -1)) < 5)
            teacher.keyboard.press("+")
            wait_for(lambda: shown(student).shape[1] > 1.1 * frozen.shape[0])

            student.get_by_role("button", name="1 page").tap()
            assert_accessible(student)
            with student.expect_download() as download:
                student.get_by_role("button", name="Download as PDF").tap()
            assert len(PdfReader(download.value.path()).pages) == 1


def test_the_teachers_hand_turns_see_through(browser, camera_station, desk):
    image, quad = photo()
    with_hand = image.copy()
    draw_hand(with_hand, tuple(quad.corners.mean(0)), -10, 240, tone=0.7, seed=0)
    with visit(browser, camera_station.url("/classroom")) as teacher:
        bare, desk.image = shown(teacher), with_hand
        solid = wait_for(lambda: 10 < (each := difference(shown(teacher), bare)) < np.inf and each)
        teacher.keyboard.press("h")
        wait_for(lambda: difference(shown(teacher), bare) < solid / 2)


def coloured(image, colour):
    """The middle of what has this colour, in shares of the picture; None if nothing has."""
    rows, columns = np.nonzero(np.abs(image.astype(int) - colour).max(2) < 45)
    return np.array([columns.mean(), rows.mean()]) / image.shape[1::-1] if len(rows) > 5 else None


def seen(screen, colour):
    """Where on the page the screen shows that colour, marks and all."""
    image, (height, width) = decoded(screen.locator("#live").screenshot()), shown(screen).shape[:2]
    size = np.array([width, height]) * min(image.shape[1] / width, len(image) / height)
    left, top = np.maximum((image.shape[1::-1] - size) / 2, 0).astype(int)
    return coloured(image[top : len(image) - top, left : image.shape[1] - left], colour)


def is_near(found, wanted):
    return found is not None and np.abs(found - wanted).max() < 0.015


def test_marks_reach_students_stick_to_their_page_and_are_saved_as_a_layer(browser, camera_station, desk):
    red, yellow, station = (32, 45, 217), (77, 233, 255), camera_station
    with (
        visit(browser, station.url("/classroom"), has_touch=True) as teacher,
        visit(browser, station.url("/watch")) as student,
    ):
        start(teacher), shown(student), teacher.get_by_role("button", name="Save this page").click()
        expect(teacher.get_by_text("Saved as page 1", exact=True)).to_be_visible()
        middle = middle_of(teacher.locator("#picture"))
        teacher.get_by_role("button", name="Pen", exact=True).click()
        (
            teacher.mouse.move(*np.add(middle, (60, -200))),
            teacher.mouse.down(),
            teacher.mouse.move(*np.add(middle, (140, -200)), steps=4),
        )
        wait_for(lambda: seen(student, red) is not None)  # before the pen is lifted
        teacher.mouse.up()
        place = np.array([0.5 + 100 / (800 * 210 / 297), 0.25])
        wait_for(lambda: is_near(seen(student, red), place))

        teacher.get_by_role("button", name="Highlighter").click()
        swipe(teacher, (middle + np.array([-100, 100]), middle + np.array([100, 100])))
        wait_for(lambda: seen(student, yellow) is not None)
        teacher.get_by_role("button", name="Undo the last mark").click()
        wait_for(lambda: seen(student, yellow) is None)

        wait_for(lambda: len(station.folder.records[0].recipe.marks) == 1)
        assert is_near(coloured(station.call.picture("/api/pages/1/image"), red), place)
        desk.image = photo(1)[0]
        wait_for(lambda: seen(student, red) is None)
        desk.image = cv2.warpAffine(
            photo()[0], cv2.getRotationMatrix2D((320, 240), 180, 0.9), (640, 480), borderMode=cv2.BORDER_REPLICATE
        )
        wait_for(lambda: is_near(seen(student, red), place))
        teacher.keyboard.press("m")
        wait_for(lambda: is_near(seen(student, red), (1 - place[0], place[1])))

    with visit(browser, station.url("/edit?page=1")) as editor:
        editor.get_by_role("button", name="Remove the classroom's marks").click()
        wait_for(lambda: coloured(station.call.picture("/api/pages/1/image"), red) is None)


def test_a_stylus_draws_the_pointer_shows_and_a_student_zooms_alone(browser, camera_station):
    with (
        visit(browser, camera_station.url("/classroom")) as teacher,
        visit(browser, camera_station.url("/watch"), **PHONE) as student,
    ):
        start(teacher), shown(teacher)
        middle, stylus = middle_of(teacher.locator("#picture")), teacher.context.new_cdp_session(teacher)
        for kind, x in (("mousePressed", -50), ("mouseMoved", 50), ("mouseReleased", 50)):
            event = {"type": kind, "x": middle[0] + x, "y": middle[1], "button": "left", "buttons": 1, "clickCount": 1}
            stylus.send("Input.dispatchMouseEvent", event | {"pointerType": "pen"})
        wait_for(lambda: len(camera_station.server.station.lesson.feed.marking.marks) == 1)
        teacher.get_by_role("button", name="Clear the marks").click()
        teacher.get_by_role("button", name="Pointer").click()
        drag(teacher, middle, middle + np.array([0, 200]))
        wait_for(lambda: is_near(seen(student, (40, 40, 255)), (0.5, 0.75)))

        centre, apart = middle_of(student.locator("#picture")), np.array([30, 0])
        swipe(student, (centre - apart, centre - 3 * apart), (centre + apart, centre + 3 * apart))
        expect(student.get_by_role("button", name="300%")).to_be_visible()
        assert student.locator("#picture").bounding_box()["width"] == pytest.approx(
            3 * PHONE["viewport"]["width"], abs=2
        )
        assert camera_station.call.ok("GET", "/api/status")["classroom"]["zoom"] == 1


def test_the_camera_view_shows_anything_and_a_frozen_picture_stands_beside_it(browser, camera_station, desk):
    desk.image = cv2.circle(lying(0)[0].copy(), (200, 200), 60, (200, 60, 30), cv2.FILLED)
    with (
        visit(browser, camera_station.url("/classroom")) as teacher,
        visit(browser, camera_station.url("/watch")) as student,
    ):
        start(teacher), teacher.get_by_role("button", name="Show the camera instead").click()
        assert difference(shown(student), desk.image) < 4
        teacher.keyboard.press("r")
        wait_for(lambda: difference(shown(student), np.rot90(desk.image, -1)) < 4)
        teacher.get_by_role("button", name="Keep this picture beside").click()
        expect(student.locator("#beside")).to_be_visible()
        before, desk.image = desk.image, lying(0)[0]
        wait_for(lambda: coloured(shown(student), (200, 60, 30)) is None)
        assert difference(camera_station.call.picture("/api/classroom/beside"), np.rot90(before, -1)) < 4
        assert student.locator("#beside").bounding_box()["width"] == student.locator("#live").bounding_box()["width"]
        teacher.get_by_role("button", name="Camera view").click()
        expect(student.get_by_text("Waiting for a page")).to_be_visible()


def test_a_page_laid_down_while_frozen_is_shared_only_once_shown_and_can_be_taken_back(browser, shared_station, desk):
    student = shared_station.guest("viewer")
    with visit(browser, shared_station.url(f"/classroom?token={TOKEN}")) as teacher:
        start(teacher), shown(teacher), teacher.get_by_role("button", name="Saving paused").click()
        expect(teacher.get_by_role("button", name="1 of 1 page shared")).to_be_attached()
        teacher.get_by_role("button", name="Freeze").click()
        expect(teacher.get_by_text("Frozen")).to_be_visible()
        desk.image = photo(1)[0]
        expect(teacher.get_by_role("button", name="1 of 2 pages shared")).to_be_attached()
        assert student.page_ids() == [1] and student.ok("GET", "/api/status")["pages"] == 1
        assert [student("GET", f"/api/pages/2/{kind}").status for kind in ("image", "thumbnail")] == [404, 404]
        assert len(PdfReader(io.BytesIO(student("GET", "/api/export.pdf").body)).pages) == 1

        teacher.get_by_role("button", name="Freeze").click()
        teacher.get_by_role("button", name="2 of 2 pages shared").click()
        teacher.get_by_role("switch", name="Share page 2").click()
        expect(teacher.get_by_role("button", name="1 of 2 pages shared", include_hidden=True)).to_be_attached()
        teacher.keyboard.press("Escape")
        teacher.get_by_role("button", name="Pause saving").click()
        wait_for(lambda: not shared_station.server.station.runner.plan.settings.auto_capture)

        desk.image = lying(0)[0]
        wait_for(lambda: not shared_station.server.station.runner.latest.view.quads)
        assert [each["shared"] for each in shared_station.call.ok("POST", "/api/capture")] == [False]
        assert student.page_ids() == [1]
