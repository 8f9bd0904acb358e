"""Whole lessons, through the station's routes."""

import contextlib
import io
import itertools
import json
import random
import threading
import zipfile
from dataclasses import replace

import pytest
from pypdf import PdfReader

from livescan.classroom.marking import MOST_LAYERS
from livescan.simulate import printing
from livescan.simulate.board import Classroom
from livescan.simulate.camera import photograph
from livescan.station.lesson import presenting
from livescan.station.lesson.flat_feed import FlatFeed
from livescan.station.lesson.notes import read_notes
from tests.support.lessons import RED, SIZE, PushedCamera, colours_in, has_colour, tinted
from tests.support.station import HANDS_FREE, TOKEN, decoded, running, wait_for
from tests.support.whiteboards import faults_of

STROKE = {"points": [[60, 300], [200, 300]], "width": 5, "colour": "#d92d20"}


class School:
    """A station with a teacher who can come and go, and a student who keeps every picture that they can get."""

    def __init__(self, home, settings=HANDS_FREE):
        self.home, self.settings, self.got, self.screens = home, settings, set(), itertools.count()
        self._stack, self._port = contextlib.ExitStack(), 0

    def __enter__(self):
        self.camera, self.screen = PushedCamera(), None
        choices = {"open_sources": lambda: [self.camera], "settings": self.settings, "token": TOKEN, "port": self._port}
        self.running = self._stack.enter_context(running(self.home, memory_path=self.home / "state/s.json", **choices))
        self.station, self.call, self.student = (
            self.running.server.station,
            self.running.call,
            self.running.guest("viewer"),
        )
        self._port = self.call.port
        threading.Thread(target=self.watch, args=(self.student,), daemon=True).start()
        wait_for(lambda: self.station.status_channels["viewer"].readers)
        return self

    def __exit__(self, *exception):
        self._stack.close()

    def watch(self, who, picture="flat"):
        with contextlib.suppress(Exception):  # the station has closed
            for _, jpeg in who.live(picture):
                self.got |= colours_in(decoded(jpeg)) if jpeg else set()

    def come(self):
        self.screen = f"/api/classroom/screens/{next(self.screens)}"
        self.call.ok("PUT", self.screen)

    def leave(self):
        self.call.ok("DELETE", self.screen)
        self.screen = None

    def lesson(self, state):
        self.call.ok("PATCH", "/api/lesson", {"state": state})

    def show(self, images):
        self.camera.play(self.station, images, is_drawn=self.station.lesson.presenting.is_shown)
        self.station.runner.drain()

    def take_all(self):
        for page_id in self.student.page_ids():
            for kind in ("image", "thumbnail"):
                self.got |= colours_in(self.student.picture(f"/api/pages/{page_id}/{kind}"))
        if (reply := self.student("GET", "/api/export.zip")).status == 200:
            archive = zipfile.ZipFile(io.BytesIO(reply.body))
            self.got |= {each for name in archive.namelist() for each in colours_in(decoded(archive.read(name)))}
        if (reply := self.student("GET", "/api/classroom/beside")).status == 200:
            self.got |= colours_in(decoded(reply.body))


@pytest.fixture(autouse=True)
def haste(monkeypatch):
    monkeypatch.setattr(FlatFeed, "most_fps", 1000)
    monkeypatch.setattr("livescan.station.lesson.lesson.LAST_CAPTURE_S", 0)


@pytest.mark.parametrize("seed", [0, 2])
def test_no_student_ever_gets_a_pixel_that_was_not_presented(tmp_path, monkeypatch, seed):
    """Sheet 0 may be presented. Whenever the others lie there, the teacher has taken care that it is not so."""
    monkeypatch.setattr(presenting, "RETURN_S", 0)
    rng, school = random.Random(seed), School(tmp_path).__enter__()
    hides = {
        "freeze": (lambda: control(frozen=True), lambda: control(frozen=False)),
        "zoom": (lambda: control(zoom=4, centre=[0.5, 1]), lambda: control(zoom=1)),
        "pause": (lambda: school.lesson("paused"), lambda: None),
        "end": (lambda: school.lesson("off"), lambda: None),
        "leave": (school.leave, lambda: None),
    }

    def control(**changes):
        school.call.ok("PATCH", "/api/classroom", changes)

    def present():
        school.screen or school.come()
        school.lesson("live")

    def restart():
        school.__exit__()
        school.__enter__()
        school.show([secret] * 2)
        school.come()

    try:
        school.show([tinted(0)])
        for way in rng.sample(sorted(hides), len(hides)):
            present()
            school.show([tinted(0)] * 6)
            hide, reveal = hides[way]
            hide()
            secret = rng.choice([tinted(1), tinted(2), *[tinted(0, written=True)] * (way != "zoom")])
            school.show([secret] * 7)
            for act in rng.sample([restart, lambda: control(beside=True), lambda: control(mirror=True), None], 2):
                act and act()
                if way in ("freeze", "zoom"):
                    present()
                school.show([secret] * 2)
                school.take_all()
                assert school.got <= {0}, way
            school.show([tinted(0)] * 2)
            control(beside=False, frozen=False, zoom=1), reveal()
            school.show([tinted(0)] * 2)
        assert school.got == {0} and len(school.running.folder.records) > 1
    finally:
        school.__exit__()


def test_three_boards_and_four_sheets_give_a_handout_of_seven_pages(tmp_path):
    room, boards = Classroom(seed=4, size=SIZE, fps=5), []
    sheets = [photograph(printing.prose(seed, points=15, dpi=80), size=SIZE, seed=1)[0] for seed in range(4)]
    with School(tmp_path, replace(HANDS_FREE, board=True, dpi=None)) as school:
        school.come(), school.lesson("live")
        for places, wiped in (((0, 1, 6, 11, 20), ()), ((2, 3, 5, 12), (2, 3)), ((2, 7, 15), None)):
            school.show(itertools.chain(room.write(*places, seconds=0.4), room.stand(-0.1, 0.8)))
            boards.append(dict(room.strokes))
            school.show(() if wiped is None else room.wipe(*wiped))
        school.call.ok("PATCH", "/api/settings", {"board": False})
        for sheet in (*sheets, sheets[0]):
            school.show([sheet] * 7)
        school.lesson("off")
        assert len(PdfReader(io.BytesIO(school.student("GET", "/api/export.pdf").body)).pages) == 7
        pages = [school.running.folder.load(page_id) for page_id in school.student.page_ids()]
    assert [page.recipe.mode for page in pages] == ["whiteboard"] * 3 + ["auto"] * 4
    for page, strokes in zip(pages, boards, strict=False):
        missing_share, stray_share = faults_of(page, room, strokes)
        assert missing_share <= 0.02 and stray_share < 1e-4


def test_marks_come_back_with_their_sheet_after_any_number_of_others(tmp_path):
    sheets = [photograph(printing.prose(n, points=18, dpi=60), size=SIZE, seed=1)[0] for n in range(MOST_LAYERS + 2)]
    with School(tmp_path) as school:
        school.come(), school.lesson("live")
        marking = school.station.lesson.feed.marking
        for number, sheet in enumerate(sheets):
            school.show([sheet] * 7), school.show([sheet])
            assert not marking.marks
            school.call.ok("POST", "/api/classroom/marks", STROKE | {"points": [[60, 40 + 30 * number], [200, 300]]})
        school.lesson("paused"), school.lesson("live")
        assert len(marking.layers) == MOST_LAYERS
        school.show([sheets[0]] * 7), school.show([sheets[0]] * 4)
        assert [mark.points[0] for mark in marking.marks] == [pytest.approx((60, 40), abs=3)]
        assert [len(record.recipe.marks) for record in school.running.folder.records] == [1] * len(sheets)


def test_marks_that_were_drawn_in_a_pause_reach_the_handout_only_once_they_are_shown(tmp_path):
    with School(tmp_path) as school:
        school.come(), school.lesson("live")
        school.show([tinted(0)] * 7), school.show([tinted(0)])
        school.lesson("paused")
        school.call.ok("POST", "/api/classroom/marks", STROKE)
        assert school.student("GET", "/api/export.pdf").status == 200
        assert has_colour(school.call.picture("/api/pages/1/image"), RED)
        assert not has_colour(school.student.picture("/api/pages/1/image"), RED)
        school.lesson("live"), school.show([tinted(0)] * 9)
        wait_for(lambda: has_colour(school.student.picture("/api/pages/1/image"), RED))


@pytest.mark.parametrize("is_frozen_first", [False, True])
def test_a_sheet_that_is_shown_frozen_is_shared_when_it_is_saved(tmp_path, is_frozen_first):
    with School(tmp_path, replace(HANDS_FREE, auto_capture=False)) as school:
        feed = school.station.lesson.feed
        threading.Thread(target=school.watch, args=(school.call, "teacher"), daemon=True).start()
        school.come(), school.lesson("paused" if is_frozen_first else "live")
        school.camera.play(school.station, [tinted(0)] * 4, is_drawn=True)
        school.call.ok("PATCH", "/api/classroom", {"frozen": True})
        wait_for(lambda: not feed.is_live)  # the same frame has been drawn again
        school.lesson("live"), school.show([tinted(1)] * 2)
        school.call.ok("POST", "/api/classroom/save")
        school.take_all()
        assert school.student.page_ids() == [1] and school.got == {0}


def test_a_screen_that_is_back_at_once_goes_on_and_one_that_falls_silent_pauses_the_lesson(monkeypatch):
    now_s = 100.0
    monkeypatch.setattr(presenting, "time", type("Clock", (), {"monotonic": lambda: now_s}))
    lesson = presenting.Presenting()
    lesson.note_screen("a"), lesson.want("live"), lesson.note_gone("a"), lesson.note_screen("a")
    assert (lesson.is_shown, lesson.state) == (False, "paused")
    now_s += presenting.RETURN_S / 2
    lesson.note_screen("b")
    assert lesson.is_shown
    now_s += presenting.LEASE_S + presenting.RETURN_S + 1
    lesson.note_screen("b")
    assert lesson.state == "paused"
    lesson.has_virtual_camera, now_s = True, now_s + 1000
    lesson.want("live"), lesson.keep_time()
    assert lesson.is_shown


def test_the_notes_of_an_earlier_release_are_read_and_damaged_ones_share_nothing(tmp_path):
    (path := tmp_path / "lesson.json").write_text(json.dumps([str(tmp_path), "secret", [[1, 2]], [3]]))
    notes = read_notes(path, tmp_path)
    assert (notes.secret, notes.shared, notes.taken_back, notes.is_under_way) == ("secret", [(1, 2)], [3], False)
    assert read_notes(path, tmp_path / "other").shared == []
    path.write_text('["half')
    assert read_notes(path, tmp_path).secret != "secret"
