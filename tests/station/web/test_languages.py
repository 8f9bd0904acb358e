import json
import re

import pytest
from playwright.sync_api import expect

from livescan.capture import hints
from livescan.runner.flags import DOUBTS
from livescan.station.http.languages import languages
from livescan.station.options import KioskOptions
from tests.support.browser import PHONE, assert_accessible, visit
from tests.support.desk import lying
from tests.support.folders import numbered_page
from tests.support.station import page, running

OTHERS = ("es", "fr", "de", "zh", "ar")
WORDING = """() => [...document.body.querySelectorAll("*")]
  .filter((node) => !node.closest("#languages button, .teacher, #share, #lens option"))
  .filter((node) => !node.closest("kbd, code, #source, #language, #move-chosen"))
  .flatMap((node) => [node.ariaLabel, node.alt, ...[...node.childNodes].map((each) => each.nodeValue)]).join(" ")"""


def english_on(screen):
    return set(re.findall(r"[A-Za-z]{2,}", screen.evaluate(WORDING))) - {
        "PDF",
        "USB",
        "ZIP",
        "TIFF",
        "HTTPS",
        "livescan",
    }


@pytest.mark.parametrize("code", OTHERS)
def test_each_language_has_every_phrase_with_its_blanks(code):
    words, hinted = languages()[code], {value for name, value in vars(hints).items() if name.isupper()}
    assert (
        words.keys() - {"$direction"}
        == languages()["de"].keys()
        >= hinted | {words for doubt in DOUBTS.values() for words in doubt[:2]}
    )
    for english, phrase in words.items():
        assert set(re.findall(r"{\w+}", english)) == set(re.findall(r"{\w+}", json.dumps(phrase))), english


def test_the_kiosk_follows_the_browser_has_a_switch_and_goes_back_for_the_next_visitor(browser, tmp_path, desk):
    desk.image = lying(0)[0]
    with (
        running(tmp_path, open_sources=desk.open, kiosk=KioskOptions(workspace=tmp_path, idle_s=3600)) as kiosk,
        visit(browser, kiosk.url(), locale="de-AT") as screen,
    ):
        expect(screen.get_by_role("heading", name="Dokumente scannen")).to_be_visible()
        screen.get_by_role("button", name="العربية").click()
        screen.get_by_role("button", name="ابدأ").click()
        kiosk.add(page(), page())
        expect(screen.get_by_role("heading", name="صفحتان")).to_be_visible()
        expect(screen.locator(".hint")).to_have_text(languages()["ar"][hints.NO_PAGE])
        assert screen.locator(".tray").bounding_box()["x"] == 0 and english_on(screen) == set()
        assert_accessible(screen)
        kiosk.call.ok("POST", "/api/kiosk/leave")
        expect(screen.get_by_role("button", name="Starten")).to_be_visible()
        ended = kiosk.call("GET", "/take/x", Accept="text/html", Accept_Language="pt-BR, fr-CH;q=0.8")
        assert "Ce lien a expiré" in ended.body.decode()


@pytest.mark.parametrize(("path", "heading"), [("/phone", "用这部手机扫描"), ("/watch", "等待上课")])
def test_the_phones_and_students_screens_follow_the_browser(browser, station, path, heading):
    with visit(browser, station.url(path), **PHONE, locale="zh-CN") as screen:
        expect(screen.get_by_role("heading", name=heading)).to_be_visible()
        expect(screen.locator("#count")).to_have_text("0 页")
        assert english_on(screen) == set()


def test_the_owners_screens_follow_the_browser(browser, station):
    station.add(page(), numbered_page(1, flags=frozenset(DOUBTS)))
    with visit(browser, station.url(), **PHONE, locale="ar") as screen:
        screen.get_by_role("button", name="1 للمراجعة").tap()
        expect(screen.locator("#doubts li")).to_have_count(len(DOUBTS))
        assert english_on(screen) == set()
        assert_accessible(screen)
        screen.get_by_role("button", name="عدّل القص").tap()
        expect(screen.get_by_label("الزاوية 1")).to_be_visible()
        assert english_on(screen) == set()
