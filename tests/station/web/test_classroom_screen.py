import base64

import numpy as np
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader
from yarl import URL

from livescan.simulate.hands import draw_hand
from tests.support.browser import PHONE, assert_accessible, read_qr_code, visit
from tests.support.station import TOKEN, decoded, page, photo, wait_for


def shown(screen):
    expect(screen.get_by_text("Waiting for a page")).to_be_hidden()
    url = screen.evaluate("() => document.getElementById('picture').toDataURL('image/jpeg')")
    return decoded(base64.b64decode(url.partition(",")[2]))


def difference(first, second):
    """In grey levels, on average."""
    return np.abs(first.astype(int) - second).mean() if first.shape == second.shape else np.inf


def test_a_student_sees_what_the_teacher_shows_and_downloads_the_pages(browser, shared_station, desk):
    shared_station.add(page())
    with visit(browser, shared_station.url(f"/classroom?token={TOKEN}")) as teacher:
        teacher.get_by_role("button", name="Students").click()
        link = URL(read_qr_code(teacher.get_by_role("img", name="QR code")))
        teacher.keyboard.press("Escape")
        assert_accessible(teacher)
        teacher.locator("#stage").click()

        with visit(browser, shared_station.url(link.path_qs), **PHONE) as student:
            flat = shown(student)
            assert flat.shape[0] / flat.shape[1] == pytest.approx(297 / 210, abs=0.05)
            assert np.median(flat) > 245
            expect(teacher.get_by_role("button", name="1 student")).to_be_attached()
            expect(student.get_by_role("button")).to_have_count(2)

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
