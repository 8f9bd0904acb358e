"""Setting the station up: the camera, what is scanned and how, and where documents go."""

import asyncio
from contextlib import nullcontext

from aiohttp import web

from livescan.station.choices import CAMERA, attached_cameras, flagged, permitted, shown
from livescan.station.http.routing import Routes
from livescan.station.setup_schemas import AttachedCamera, Setup, SetupChanges
from livescan.station.station import Station

routes = Routes()


@routes.add("GET", "/api/setup", reply=Setup)
async def read_setup(station: Station, request: web.Request) -> Setup:
    """The choices in force, and the cameras that are attached now."""
    cameras = [AttachedCamera(*each) for each in (await asyncio.to_thread(attached_cameras)).items()]
    preferences = station.setup.layers.preferences
    return Setup(shown(preferences), flagged(preferences), cameras, station.start_notices())


@routes.add("PATCH", "/api/setup", body=SetupChanges, reply=Setup)
async def change_setup(station: Station, request: web.Request, body: SetupChanges) -> Setup:
    """Change some of the choices, at once and for later runs. If one is refused, none is made.

    Null forgets a choice. `camera` is an attached one, a stream's address, "none", or empty for the first that is
    found. `send_to` is a folder's whole path, "none", or the address of paperless-ngx with its `paperless_token`.
    """
    async with station.camera.switching if body.keys() & CAMERA else nullcontext():
        changes = await asyncio.to_thread(permitted, body, station.setup.layers.preferences)
        await asyncio.to_thread(station.setup.change, changes)
    return await read_setup(station, request)
