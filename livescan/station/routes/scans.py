"""Naming the open scan, starting another, and finding, reopening and deleting earlier ones."""

import asyncio

from aiohttp import web

from livescan.ledger.changes import NameScan
from livescan.station.http.refusal import Refusal
from livescan.station.http.routing import Routes
from livescan.station.routes.pages import THUMBNAIL_PX, change
from livescan.station.schemas import Scan, Title
from livescan.station.station import Station
from livescan.store.folder import ScanFolder
from livescan.store.manifest import NAME

routes = Routes()


@routes.add("PATCH", "/api/scan", body=Title)
async def name_scan(station: Station, request: web.Request, body: Title) -> None:
    """Give the open scan a title, which also names its downloads."""
    await change(station, request, NameScan(body.title.strip()))


@routes.add("GET", "/api/scans", reply=list[Scan], query={"q": "Words to look for in titles and text"})
async def list_scans(station: Station, request: web.Request) -> list[Scan]:
    """The open scan and the scan folders beside it, newest first.

    A search also has unread pages read in the background. Until `unread` is 0, such a scan is listed with or without a
    match, so ask again.
    """
    library, read_ahead = station.library, station.postprocessor.read_ahead
    if not (query := request.query.get("q", "").strip()):
        return await asyncio.to_thread(library.scans, station.folder.path)
    scans = await asyncio.to_thread(library.search, station.folder.path, query, read_ahead.can_read)
    read_ahead.read_too([library.root / scan.name for scan in scans if scan.unread])
    return scans


@routes.add("DELETE", "/api/scans/{name}")
async def delete_scan(station: Station, request: web.Request) -> None:
    """Delete a scan for good. If it is the open one, an empty one takes its place, and nothing more of it is sent."""
    path = await asyncio.to_thread(station.library.path_of, request.match_info["name"])
    if path == station.folder.path:
        await station.open_scan(station.library.new_path(), discard_old=True)
    if (path / NAME).exists():
        await asyncio.to_thread(station.library.delete, path)


@routes.add("POST", "/api/scans")
async def start_scan(station: Station, request: web.Request) -> None:
    """Close the open scan, writing its scan.pdf, and start an empty one."""
    await station.open_scan(station.library.new_path())
    if station.camera.is_demo and station.phone.session is None:
        await station.camera.start()


@routes.add("POST", "/api/scans/{name}/open")
async def open_scan(station: Station, request: web.Request) -> None:
    """Close the open scan, writing its scan.pdf, and go on with this one."""
    await station.open_scan(await asyncio.to_thread(station.library.path_of, request.match_info["name"]))


@routes.add("GET", "/api/scans/{name}/thumbnail", internal=True)
async def read_cover(station: Station, request: web.Request) -> web.Response:
    def cover() -> bytes:
        folder = ScanFolder(station.library.path_of(request.match_info["name"]), read_only=True)
        if not folder.records:
            raise Refusal(404, "This scan has no page.")
        return folder.thumbnail(folder.records[0].id, THUMBNAIL_PX)

    return web.Response(body=await asyncio.to_thread(cover), content_type="image/jpeg")
