"""What the screen on which doubts are settled needs, beyond the pages' own routes."""

import asyncio

from aiohttp import web

from livescan.runner.review import photo_of, places_on
from livescan.station.http.routing import Routes
from livescan.station.outlines import add_others
from livescan.station.routes.pages import page_id_of, pages_of, scan_of
from livescan.station.schemas import Page
from livescan.station.station import Station

routes = Routes()


@routes.add("GET", "/api/pages/{id}/photo", internal=True)
async def read_photo(station: Station, request: web.Request) -> web.Response:
    jpeg = await asyncio.to_thread(photo_of, station.folder, page_id_of(request))
    return web.Response(body=jpeg, content_type="image/jpeg")


@routes.add("GET", "/api/pages/{id}/places", internal=True)
async def read_places(station: Station, request: web.Request) -> dict[str, list[list[float]]]:
    places = await asyncio.to_thread(places_on, station.folder, page_id_of(request))
    fields = {each.flag: [list(each.place)] for each in station.unsure.get(page_id_of(request), ()) if each.place}
    return {flag: boxes.round(4).tolist() for flag, boxes in places.items()} | fields


@routes.add("POST", "/api/pages/{id}/others", internal=True)
async def scan_others(station: Station, request: web.Request) -> list[Page]:
    async with station.editing:
        given = station.runner, scan_of(station, request), page_id_of(request)
        return pages_of(station, await asyncio.to_thread(add_others, *given))


@routes.add("PUT", "/api/pause", internal=True)
async def hold_pause(station: Station, request: web.Request) -> None:
    station.pause.hold()


@routes.add("DELETE", "/api/pause", internal=True)
async def end_pause(station: Station, request: web.Request) -> None:
    station.pause.end()
