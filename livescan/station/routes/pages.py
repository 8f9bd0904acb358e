"""Capturing, listing and editing the pages of the open scan."""

import asyncio
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from aiohttp import web
from msgspec import UNSET, structs

from livescan.errors import LivescanError
from livescan.ledger.changes import Change, Check, Delete, Outcome, Reorder, Restore, Settle
from livescan.ledger.record import Record
from livescan.ledger.scan import NoSuchPageError
from livescan.page import Recipe as StoredRecipe
from livescan.page import Stroke
from livescan.runner.flags import doubts_on
from livescan.station.http.access import Role
from livescan.station.http.bodies import is_on
from livescan.station.http.refusal import Refusal
from livescan.station.http.routing import Routes
from livescan.station.outlines import apply_outlines, outlines_of
from livescan.station.schemas import Doubt, Edit, EditablePage, Order, Outline, Outlines, Page, Recipe, Undone
from livescan.station.station import Station
from livescan.store.folder import ScanFolder

CAPTURE_TIMEOUT_S = 120.0
THUMBNAIL_PX = 400
SHARED_QUERY = {"shared": "1 gives only what the students' link does"}
_REVISION_QUERY = {"revision": "The page's, as you last saw it. With it, no other scan or picture is changed"}

routes = Routes()


def page_id_of(request: web.Request) -> int:
    return page_id_from(request.match_info["id"])


def page_id_from(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise NoSuchPageError("There is no such page. Take its id from /api/pages.")
    return int(text)


def scan_of(station: Station, request: web.Request) -> ScanFolder:
    """The open scan, unless the request was meant for another."""
    folder = station.folder
    meant = request.query.get("revision", "").partition("-")[0] or request.headers.get("Livescan-Scan")
    if meant and meant != folder.tally.token:
        raise Refusal(409, "Another scan has been opened meanwhile, so nothing was changed. Reload this screen.")
    return folder


def _revision_of(request: web.Request) -> int | None:
    text = request.query.get("revision", "").partition("-")[2]
    if "revision" in request.query and not (text.isascii() and text.isdigit() and len(text) < 10):
        raise Refusal(400, "That is no revision. Take it from /api/pages.")
    return int(text) if text else None


async def change(station: Station, request: web.Request, *changes: Change) -> Outcome:
    return await asyncio.to_thread(station.runner.change, *changes, folder=scan_of(station, request))


def _page(station: Station, record: Record, number: int) -> Page:
    doubts = [Doubt(flag, *doubt) for flag, doubt in doubts_on(record, station.unsure).items()]
    revision = f"{station.folder.tally.token}-{record.revision}"
    return Page(
        record.id,
        number,
        revision,
        record.size_mm,
        sorted(record.flags),
        [doubt.label for doubt in doubts],
        record.recipe.size_is,
        station.lesson.sharing.has(record),
        station.lesson.sharing.has(record) and not station.lesson.sharing.has_as_it_is(record),
        doubts,
        record.twin,
    )


def pages_of(station: Station, page_ids: Iterable[int]) -> list[Page]:
    """Those that have been deleted meanwhile are left out."""
    found = {record.id: (record, number) for number, record in enumerate(station.folder.records, 1)}
    return [_page(station, *found[page_id]) for page_id in page_ids if page_id in found]


def records_for(station: Station, request: web.Request, *trusted: Role) -> Sequence[Record]:
    """The students' link gives only the shared pages."""
    is_trusted = not station.access.roles_of(request).isdisjoint(("owner", *trusted))
    return station.folder.records if is_trusted and not is_on(request, "shared") else station.lesson.sharing.records


def _if_allowed(station: Station, request: web.Request, *trusted: Role) -> Record:
    page_id = page_id_of(request)
    for record in records_for(station, request, *trusted):
        if record.id == page_id:
            return record
    raise NoSuchPageError(f"There is no page {page_id}. It may have been deleted.")


async def _picture(
    station: Station, request: web.Request, read: Callable[[ScanFolder, int], bytes], *trusted: Role
) -> bytes:
    """Read again if the page has changed meanwhile, since its file may then hold what this link must not give."""
    while True:
        record = _if_allowed(station, request, *trusted)
        content = await asyncio.to_thread(read, station.folder.showing([record]), record.id)
        if _if_allowed(station, request, *trusted) == record:
            return content


@routes.add("GET", "/api/pages", also=("phone", "viewer"), kiosk="too", reply=list[Page], query=SHARED_QUERY)
async def list_pages(station: Station, request: web.Request) -> list[Page]:
    """The pages in order."""
    return [_page(station, record, number) for number, record in enumerate(records_for(station, request, "phone"), 1)]


@routes.add("PUT", "/api/order", body=Order, reply=list[Page])
async def reorder_pages(station: Station, request: web.Request, order: Order) -> list[Page]:
    """Put pages in this order."""
    await change(station, request, Reorder(order.ids))
    return await list_pages(station, request)


@routes.add("POST", "/api/capture", also=("phone",), kiosk="too", reply=list[Page])
async def capture(station: Station, request: web.Request) -> list[Page]:
    """Capture as soon as the picture is steady.

    Answers once the pages are on disk: one, or several for a book or several objects.
    """
    scan_of(station, request)
    return await capture_now(station, None)


@routes.add("POST", "/api/pages/{id}/retake", also=("phone",), reply=list[Page])
async def retake_page(station: Station, request: web.Request) -> list[Page]:
    """Capture in place of this page."""
    return await capture_now(station, scan_of(station, request).record(page_id_of(request)).id)


async def capture_now(station: Station, replacing: int | None) -> list[Page]:
    runner, last = station.runner, station.runner.latest
    try:
        if runner.status.state == "finished" and last is not None:  # a video's last frame is still on show
            saved = await asyncio.to_thread(runner.add_stills, [last.image], replacing)
        else:
            saved = runner.capture() if replacing is None else runner.retake(replacing)
        return pages_of(station, await asyncio.wait_for(asyncio.wrap_future(saved), CAPTURE_TIMEOUT_S))
    except LivescanError as error:
        raise Refusal(409, str(error)) from None
    except TimeoutError:
        raise Refusal(504, "The page is not saved yet. Check the camera and the disk.") from None


@routes.add("GET", "/api/pages/{id}", reply=EditablePage)
async def read_page(station: Station, request: web.Request) -> EditablePage:
    """One page, with its recipe."""
    record = station.folder.record(page_id_of(request))
    page = _page(station, record, station.folder.number(record.id))
    found = list(record.found or record.recipe.corners)
    return EditablePage(**structs.asdict(page), recipe=Recipe.describing(record.recipe), found_corners=found)


@routes.add("PATCH", "/api/pages/{id}", body=Edit, reply=EditablePage, query=_REVISION_QUERY)
async def edit_page(station: Station, request: web.Request, edit: Edit) -> EditablePage:
    """Change a page's recipe, and make it again from its original, or settle its doubts.

    If the page has changed since `revision`, the strokes of both changes are kept. If it was scanned anew, a turn or a
    mode is carried over, and points and `checked` are refused.
    """
    async with station.editing:
        folder, page_id = scan_of(station, request), page_id_of(request)
        base = folder.scan.as_it_was(page_id, _revision_of(request) or folder.record(page_id).revision)
        if edit.checked is True and not folder.scan.has_same_original(base):
            raise Refusal(409, "The page has been scanned anew. Look at it again.")
        if edit.was is not UNSET:
            base = replace(base, recipe=_changed(base.recipe, edit.was))
        wanted = _changed(base.recipe, edit)
        if edit.turn is not UNSET:
            base = replace(base, recipe=replace(base.recipe, quarter_turns=folder.record(page_id).recipe.quarter_turns))
            wanted = replace(wanted, quarter_turns=base.recipe.quarter_turns + edit.turn)
        if edit.given().keys() != {"checked"}:
            await asyncio.to_thread(station.runner.edit, base, wanted, folder)
        if edit.checked is not UNSET:
            unsure = [each.flag for each in station.unsure.get(page_id, ())]
            await change(station, request, Check(page_id, edit.checked, unsure))
        return await read_page(station, request)


def _changed(recipe: StoredRecipe, edit: Recipe) -> StoredRecipe:
    changes = {name: value for name, value in edit.given().items() if name in Recipe.__struct_fields__}
    if edit.erase is not UNSET:
        changes["erase"] = tuple(Stroke(tuple(stroke.points), stroke.radius_px) for stroke in edit.erase)
    if edit.marks is not UNSET:
        changes["marks"] = tuple(ink.as_mark() for ink in edit.marks)
    return replace(recipe, **changes)


@routes.add("DELETE", "/api/pages/{id}", kiosk="too", query=_REVISION_QUERY)
async def delete_page(station: Station, request: web.Request) -> None:
    """Delete a page. It can be restored."""
    await change(station, request, Delete(page_id_of(request), _revision_of(request)))


@routes.add("POST", "/api/pages/{id}/restore", reply=EditablePage)
async def restore_page(station: Station, request: web.Request) -> EditablePage:
    """Bring back a page that was deleted or set aside, whatever has changed since."""
    await change(station, request, Restore(page_id_of(request)))
    return await read_page(station, request)


@routes.add("POST", "/api/undo", reply=Undone)
async def undo(station: Station, request: web.Request) -> Undone:
    """Take back the last change to the open scan, also after a restart."""
    async with station.editing:
        news = (await asyncio.to_thread(station.runner.undo, scan_of(station, request))).news[-1]
    return Undone(news.label, [*news.set_aside])


@routes.add("GET", "/api/pages/{id}/image", also=("viewer",), reply="image/png")
async def read_image(station: Station, request: web.Request) -> web.Response:
    """The finished page."""
    png = await _picture(station, request, lambda folder, page_id: folder.read_image(page_id)[1])
    return web.Response(body=png, content_type="image/png")


@routes.add("GET", "/api/pages/{id}/thumbnail", also=("phone", "viewer"), kiosk="too", reply="image/jpeg")
async def read_thumbnail(station: Station, request: web.Request) -> web.Response:
    """The finished page, small."""
    jpeg = await _picture(station, request, lambda folder, page_id: folder.thumbnail(page_id, THUMBNAIL_PX), "phone")
    return web.Response(body=jpeg, content_type="image/jpeg")


@routes.add("GET", "/api/pages/{id}/original", reply="image/jpeg")
async def read_original(station: Station, request: web.Request) -> web.FileResponse:
    """The merged, unenhanced picture that the page is made from."""
    await change(station, request, Settle(page_id_of(request)))  # no better view may replace it under an editor
    return web.FileResponse(station.folder.original_path(page_id_of(request)))


@routes.add("GET", "/api/pages/{id}/scene", reply="image/jpeg")
async def read_scene(station: Station, request: web.Request) -> web.FileResponse:
    """The whole picture that the page was cut from, or its original if it was alone in view."""
    page_id = page_id_of(request)
    return web.FileResponse(station.folder.scene_path(page_id) or station.folder.original_path(page_id))


@routes.add("GET", "/api/pages/{id}/outlines", reply=list[Outline])
async def list_outlines(station: Station, request: web.Request) -> list[Outline]:
    """The outline of each page in this page's scene."""
    return outlines_of(station.folder, page_id_of(request))


@routes.add("PUT", "/api/pages/{id}/outlines", body=Outlines, reply=list[Page])
async def set_outlines(station: Station, request: web.Request, body: Outlines) -> list[Page]:
    """Make the pages of this page's scene match these outlines."""
    async with station.editing:
        given = station.runner, scan_of(station, request), page_id_of(request), body.outlines
        return pages_of(station, await asyncio.to_thread(apply_outlines, *given))
