"""Frames from a phone, by POST: iOS does not extend its trust in a self-signed certificate to WebSockets."""

from typing import Any

from aiohttp import web

from livescan.station.http.bodies import read_bytes
from livescan.station.http.routing import Routes
from livescan.station.schemas import View
from livescan.station.station import Station
from livescan.station.uploads import MAX_PICTURE_BYTES

_CAPTURE = r"/api/phone/{session}/captures/{capture:[0-9]{1,12}}"

routes = Routes()


@routes.add("POST", "/api/phone", also=("phone",), internal=True)
async def connect(station: Station, request: web.Request) -> dict[str, str]:
    return {"session": await station.phone.connect()}


@routes.add("DELETE", "/api/phone/{session}", also=("phone",), internal=True)
async def disconnect(station: Station, request: web.Request) -> None:
    await station.phone.disconnect(request.match_info["session"])


@routes.add("POST", "/api/phone/{session}/frames", also=("phone",), internal=True)
async def take_preview(station: Station, request: web.Request) -> dict[str, Any]:
    jpeg = await read_bytes(request, MAX_PICTURE_BYTES)
    station.phone.check(request.match_info["session"])
    number, snapshot, wanted = await station.phone.see(jpeg)
    return {"frame": number, "view": snapshot and View.of(snapshot), "wanted": wanted}


@routes.add("PUT", _CAPTURE + "/{frame:[0-9]{1,12}}", also=("phone",), internal=True)
async def take_original(station: Station, request: web.Request) -> None:
    jpeg = await read_bytes(request, MAX_PICTURE_BYTES)
    station.phone.check(request.match_info["session"])
    station.phone.add_original(int(request.match_info["capture"]), int(request.match_info["frame"]), jpeg)


@routes.add("POST", _CAPTURE, also=("phone",), internal=True)
async def end_originals(station: Station, request: web.Request) -> None:
    station.phone.check(request.match_info["session"])
    station.phone.complete(int(request.match_info["capture"]))
