"""The kiosk's few buttons, and the link by which a visitor takes the PDF."""

import time

from aiohttp import web

from livescan.station.http.bodies import send_download
from livescan.station.http.routing import Routes
from livescan.station.kiosk import Kiosk
from livescan.station.station import Station

routes = Routes()


def _kiosk(station: Station) -> Kiosk:
    assert station.kiosk is not None  # only a kiosk has these routes
    return station.kiosk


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


@routes.add("GET", "/take/{token}", also="anyone", kiosk="only", internal=True)
async def take(station: Station, request: web.Request) -> web.StreamResponse:
    """The token in the path is the only one needed, and opens nothing else."""
    parcel = _kiosk(station).parcel(request.match_info["token"])
    with parcel.path.open("rb") as file:
        response = await send_download(request, file, time.strftime("scan_%Y-%m-%d.pdf"), "application/pdf")
    _kiosk(station).note_delivered(parcel)
    station.changed.set()
    return response
