"""What is happening now: status, settings, the live stream and the links that share it."""

import asyncio
import contextlib
import socket
from collections.abc import AsyncGenerator

from aiohttp import web

from livescan.station import broadcast
from livescan.station.http.access import ROLES, Role
from livescan.station.http.bodies import send_or_drop
from livescan.station.http.refusal import Refusal
from livescan.station.http.routing import Routes
from livescan.station.schemas import Choices, Links, Status
from livescan.station.station import Station

MOST_STREAMS = 200
SEND_BUFFER_BYTES = 128 * 1024  # the system's own grows to seconds of stale video on a slow link

routes = Routes()


def _best_role(station: Station, request: web.Request) -> Role:
    return min(station.access.roles_of(request), key=ROLES.index)


@routes.add("GET", "/api/status", also=("phone", "viewer"), kiosk="too", reply=Status)
async def read_status(station: Station, request: web.Request) -> Status:
    """The state of the camera and of the open scan."""
    return station.status(_best_role(station, request))


@routes.add("PATCH", "/api/settings", body=Choices, reply=Choices)
async def change_settings(station: Station, request: web.Request, choices: Choices) -> Choices:
    """Change how the next pages are scanned. All but `auto_capture` is remembered; a flag wins at the next start."""
    changes, for_now = choices.given(), {}
    if (is_hands_free := changes.pop("auto_capture", None)) is not None:  # also the classroom's pause
        others = [each for each in station.setup.layers.preferences.trigger if each != "auto"]
        for_now["trigger"] = ["auto", *others] if is_hands_free else others or ["key"]
    await asyncio.to_thread(station.setup.change, changes, for_now=for_now)
    return Choices.describing(station.runner.plan.settings)


@routes.add("GET", "/api/links", reply=Links)
async def read_links(station: Station, request: web.Request) -> Links:
    """The links for a phone as camera and for students, whose link ends for good when another scan is opened."""
    return station.links()


@routes.add("GET", "/api/live", also=("phone", "viewer"), kiosk="too", internal=True)
async def stream_live(station: Station, request: web.Request) -> web.StreamResponse:
    picture, roles = request.query.get("picture", "none"), station.access.roles_of(request)
    if picture not in ("none", "camera", "flat", "teacher"):
        raise Refusal(400, "picture must be none, camera, flat or teacher.")
    role: Role = "viewer" if picture == "flat" else _best_role(station, request)
    if "owner" not in roles and (role not in roles or picture in ("camera", "teacher")):
        raise Refusal(403, "Your link does not show this picture. Ask whoever runs the station.")
    if len(station.status_channels[role].readers) >= MOST_STREAMS:
        raise Refusal(503, f"{MOST_STREAMS} people are watching already. Try again when one has left.")

    if request.transport is not None:
        request.transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER_BYTES)
        request.transport.set_write_buffer_limits(SEND_BUFFER_BYTES // 2)
    response = web.StreamResponse(headers={"Content-Type": "application/octet-stream", "X-Accel-Buffering": "no"})
    token = station.access.tokens[role]
    await response.prepare(request)
    station.changed.set()
    async with contextlib.aclosing(_messages(station, role, picture)) as messages:
        async for content in messages:
            if station.access.tokens[role] != token:  # another scan is open now
                break
            await send_or_drop(request, response, content)
    return response


async def _messages(station: Station, role: Role, picture: str) -> AsyncGenerator[bytes, None]:
    """The students' picture is the teacher's, for as long as that is being presented, and otherwise none."""
    flat, presenting = station.lesson.feed, station.lesson.presenting
    feeds = {"none": [], "camera": [station.camera_feed.channel]}.get(picture)
    feeds = [flat.marks_channel, flat.pointer_channel, flat.channel] if feeds is None else feeds
    while True:
        if is_withheld := picture == "flat" and not presenting.is_shown:
            yield broadcast.message({"view": None, "marks": [], "pointing": {}})
        async with contextlib.aclosing(
            broadcast.read([station.status_channels[role], *feeds * (not is_withheld)])
        ) as news:
            async for content in news:
                if picture == "flat" and presenting.is_shown == is_withheld:
                    break
                yield content
