"""The teacher's tools: the view, the marks, and which pages the students get."""

import asyncio
from dataclasses import replace

from aiohttp import web
from msgspec import UNSET

from livescan.station.http.refusal import Refusal
from livescan.station.http.routing import Routes
from livescan.station.routes.pages import page_id_of, pages_of
from livescan.station.schemas import Classroom, Ink, Lesson, Page, Pointing, Shared
from livescan.station.station import Station

routes = Routes()


@routes.add("PATCH", "/api/classroom", body=Classroom, reply=Classroom)
async def change_classroom(station: Station, request: web.Request, changes: Classroom) -> Classroom:
    """Freeze, zoom, turn or mirror the classroom view, show the plain camera, or make the hand see-through.

    `beside` keeps what is shown now next to the live picture.
    """
    feed, given = station.lesson.feed, changes.given()
    if changes.beside is not UNSET:
        await asyncio.to_thread(feed.set_beside, changes.beside)
        given["beside"] = feed.beside is not None
    await station.lesson.set_controls(replace(feed.controls, **given))
    return Classroom.describing(feed.controls)


@routes.add("PATCH", "/api/lesson", body=Lesson, reply=Lesson)
async def change_lesson(station: Station, request: web.Request, changes: Lesson) -> Lesson:
    """Start, pause or end the lesson. It is live only while the classroom screen or the virtual camera is on."""
    lesson = station.lesson
    if changes.holds_back is not UNSET:
        await asyncio.to_thread(lesson.sharing.hold_back, is_held=changes.holds_back)
    if changes.state is not UNSET:
        await lesson.go(changes.state, station.editing)
    return Lesson(lesson.presenting.state, lesson.sharing.is_held_back)


@routes.add("PUT", "/api/classroom/screens/{name}", internal=True)
async def note_screen(station: Station, request: web.Request) -> None:
    station.lesson.presenting.note_screen(request.match_info["name"])


@routes.add("DELETE", "/api/classroom/screens/{name}", internal=True)
async def note_screen_gone(station: Station, request: web.Request) -> None:
    station.lesson.presenting.note_gone(request.match_info["name"])


@routes.add("POST", "/api/classroom/save", internal=True)
async def save_shown(station: Station, request: web.Request) -> list[Page]:
    try:
        return pages_of(station, await station.lesson.save_shown(station.editing))
    except TimeoutError:
        raise Refusal(504, "The page is not saved yet. Check the camera and the disk.") from None


@routes.add("PUT", "/api/pages/{id}/shared", body=Shared, reply=Page)
async def share_page(station: Station, request: web.Request, body: Shared) -> Page:
    """Give a page to the students' link, or take it back."""
    record = station.folder.record(page_id_of(request))
    await asyncio.to_thread(station.lesson.sharing.choose, record, shared=body.shared)
    return pages_of(station, [record.id])[0]


@routes.add("GET", "/api/classroom/beside", also=("viewer",), internal=True)
async def read_beside(station: Station, request: web.Request) -> web.Response:
    may_see = station.lesson.presenting.is_shown or "owner" in station.access.roles_of(request)
    if (beside := station.lesson.feed.beside) is None or not may_see:
        raise Refusal(404, "No picture stands beside the live one.")
    return web.Response(body=beside[1], content_type="image/jpeg")


@routes.add("PUT", "/api/classroom/pointing", body=Pointing, internal=True)
async def point(station: Station, request: web.Request, pointing: Pointing) -> None:
    station.lesson.feed.point(pointing)


@routes.add("POST", "/api/classroom/marks", body=Ink, internal=True)
async def add_mark(station: Station, request: web.Request, ink: Ink) -> None:
    feed = station.lesson.feed
    try:
        await asyncio.to_thread(feed.marking.add, ink.as_mark())
    finally:
        station.lesson.note_marks()
        feed.send_marks()
        feed.point(Pointing())


@routes.add("POST", "/api/classroom/marks/{action:undo|clear}", internal=True)
async def take_marks_away(station: Station, request: web.Request) -> None:
    feed = station.lesson.feed
    await asyncio.to_thread(feed.marking.undo if request.match_info["action"] == "undo" else feed.marking.clear)
    feed.send_marks()
