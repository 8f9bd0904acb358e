"""Frames from a phone, by POST: iOS does not extend its trust in a self-signed certificate to WebSockets."""

import asyncio
from typing import Any

from aiohttp import web

from livescan.station.http.bodies import read_bytes
from livescan.station.http.refusal import Refusal
from livescan.station.http.routing import Routes
from livescan.station.pause import LEASE_S
from livescan.station.retaking import Retake
from livescan.station.routes.pages import page_id_of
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


@routes.add("PUT", "/api/retake/{id}", also=("phone",), internal=True)
async def retake(station: Station, request: web.Request) -> dict[str, bool]:
    station.phone.cancel_retake()
    asked = station.phone.retake = Retake(station.runner, page_id_of(request))
    taking = asyncio.create_task(asked.take())
    try:
        while not taking.done():
            station.pause.hold()
            await asyncio.wait([taking], timeout=LEASE_S / 2)
    finally:
        if station.phone.retake is asked:
            station.pause.end()
    taking.result()
    return {"retaken": asked.way_back is not None}


@routes.add("DELETE", "/api/retake", also=("phone",), internal=True)
async def cancel_retake(station: Station, request: web.Request) -> None:
    station.phone.cancel_retake()


@routes.add("POST", "/api/retake/undo", also=("phone",), internal=True)
async def undo_retake(station: Station, request: web.Request) -> None:
    """A phone may take back its own retake, and nothing else."""
    async with station.editing:
        asked = station.phone.retake
        if asked is None or asked.way_back is None or asked.folder is not station.folder:
            raise Refusal(409, "There is nothing to undo.")
        await asyncio.to_thread(station.runner.drain)
        await asyncio.to_thread(station.runner.change, asked.way_back, folder=asked.folder)
        asked.way_back = None
