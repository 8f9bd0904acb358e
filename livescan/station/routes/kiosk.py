"""The kiosk's few buttons, and the link by which a visitor takes the PDF."""

import asyncio
import time

from aiohttp import web

from livescan.station.http.bodies import send_download
from livescan.station.http.refusal import Refusal
from livescan.station.http.routing import Routes
from livescan.station.kiosk import Kiosk
from livescan.station.routes.pages import capture_now, page_id_of
from livescan.station.schemas import Look
from livescan.station.station import Station
from livescan.station.visit import Visit

LARGE_PX = 1800

routes = Routes()


def _kiosk(station: Station) -> Kiosk:
    assert station.kiosk is not None  # only a kiosk has these routes
    return station.kiosk


def _visit(station: Station) -> Visit:
    if _kiosk(station).state != "scanning":
        raise Refusal(409, "Nobody is scanning. Press Start first.")
    return _kiosk(station).visit


@routes.add("POST", "/api/kiosk/start", kiosk="only", internal=True)
async def start(station: Station, request: web.Request) -> None:
    await _kiosk(station).start()


@routes.add("POST", "/api/kiosk/stay", kiosk="only", internal=True)
async def stay(station: Station, request: web.Request) -> None:
    _kiosk(station).stay()


@routes.add("POST", "/api/kiosk/finish", kiosk="only", internal=True)
async def finish(station: Station, request: web.Request) -> None:
    await _kiosk(station).finish()


@routes.add("POST", "/api/kiosk/leave", kiosk="only", internal=True)
async def leave(station: Station, request: web.Request) -> None:
    await _kiosk(station).leave()


@routes.add("POST", "/api/kiosk/stick", kiosk="only", internal=True)
async def save_to_stick(station: Station, request: web.Request) -> None:
    await _kiosk(station).save_to_stick()


@routes.add("GET", "/api/kiosk/pages/{id}", kiosk="only", internal=True)
async def read_large(station: Station, request: web.Request) -> web.Response:
    jpeg = await asyncio.to_thread(station.folder.thumbnail, page_id_of(request), LARGE_PX)
    return web.Response(body=jpeg, content_type="image/jpeg")


@routes.add("DELETE", "/api/kiosk/pages/{id}", kiosk="only", internal=True)
async def remove(station: Station, request: web.Request) -> None:
    await _visit(station).remove(page_id_of(request))


@routes.add("POST", "/api/kiosk/undo", kiosk="only", internal=True)
async def undo(station: Station, request: web.Request) -> None:
    await _visit(station).undo()


@routes.add("PUT", "/api/kiosk/retake/{id}", kiosk="only", internal=True)
async def start_retaking(station: Station, request: web.Request) -> None:
    _visit(station).start_retaking(page_id_of(request))


@routes.add("DELETE", "/api/kiosk/retake", kiosk="only", internal=True)
async def stop_retaking(station: Station, request: web.Request) -> None:
    _visit(station).stop_retaking()


@routes.add("POST", "/api/kiosk/capture", kiosk="only", internal=True)
async def capture(station: Station, request: web.Request) -> None:
    visit = _visit(station)
    await capture_now(station, visit.retaking)
    visit.stop_retaking()


@routes.add("PUT", "/api/kiosk/look", kiosk="only", body=Look, internal=True)
async def choose_look(station: Station, request: web.Request, look: Look) -> None:
    await _visit(station).choose(is_colour=look.is_colour)


@routes.add("GET", "/take/{token}", also="anyone", kiosk="only", internal=True)
async def take(station: Station, request: web.Request) -> web.StreamResponse:
    """The token in the path is the only one needed, and opens nothing else."""
    parcel = _kiosk(station).parcel(request.match_info["token"])
    with parcel.path.open("rb") as file:
        response = await send_download(request, file, time.strftime("scan_%Y-%m-%d.pdf"), "application/pdf")
    _kiosk(station).note_delivered(parcel)
    station.changed.set()
    return response
