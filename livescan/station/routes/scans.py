"""Naming the open scan, starting another and reopening an earlier one."""

import asyncio

from aiohttp import web

from livescan.station.http.refusal import Refusal
from livescan.station.http.routing import Routes
from livescan.station.routes.pages import THUMBNAIL_PX
from livescan.station.schemas import Scan, Title
from livescan.station.station import Station
from livescan.store.folder import ScanFolder

routes = Routes()


@routes.add("PATCH", "/api/scan", body=Title)
async def name_scan(station: Station, request: web.Request, body: Title) -> None:
    """Give the open scan a title, which also names its downloads."""
    await asyncio.to_thread(setattr, station.folder, "title", body.title.strip())


@routes.add("GET", "/api/scans", reply=list[Scan])
async def list_scans(station: Station, request: web.Request) -> list[Scan]:
    """The open scan and the scan folders beside it, newest first."""
    return await asyncio.to_thread(station.library.scans, station.folder.path)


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
