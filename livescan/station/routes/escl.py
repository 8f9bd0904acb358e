"""The network scanner. Its clients send no token, so these routes exist only with --escl."""

from aiohttp import web

from livescan.station.escl import protocol
from livescan.station.escl.jobs import Jobs
from livescan.station.http.bodies import read_bytes
from livescan.station.http.routing import Routes
from livescan.station.station import Station

ROOT = "/eSCL"
MOST_TICKET_BYTES = 50_000

routes = Routes()


def _jobs(station: Station) -> Jobs:
    assert station.escl is not None
    return station.escl


@routes.add("GET", f"{ROOT}/ScannerCapabilities", also="anyone", internal=True)
async def read_capabilities(station: Station, request: web.Request) -> web.Response:
    return web.Response(body=protocol.capabilities(station.port), content_type="text/xml")


@routes.add("GET", f"{ROOT}/ScannerStatus", also="anyone", internal=True)
async def read_scanner_status(station: Station, request: web.Request) -> web.Response:
    jobs = _jobs(station)
    body = protocol.status(
        [job.info for job in jobs.recent], is_busy=jobs.is_busy, is_feeder_empty=jobs.is_feeder_empty
    )
    return web.Response(body=body, content_type="text/xml")


@routes.add("POST", f"{ROOT}/ScanJobs", also="anyone", internal=True)
async def start_job(station: Station, request: web.Request) -> web.Response:
    job = await _jobs(station).start(protocol.ticket_from(await read_bytes(request, MOST_TICKET_BYTES)))
    station.tell(f"{request.remote} is scanning over the network")
    host = request.host if request.url.explicit_port or station.options.public_url else f"{request.host}:{station.port}"
    return web.Response(status=201, headers={"Location": f"{request.scheme}://{host}{ROOT}/ScanJobs/{job.id}"})


@routes.add("GET", f"{ROOT}/ScanJobs/{{id}}/NextDocument", also="anyone", internal=True)
async def read_next_page(station: Station, request: web.Request) -> web.Response:
    job = _jobs(station).find(request.match_info["id"])
    return web.Response(body=await job.next_page(), content_type=job.ticket.media_type)


@routes.add("DELETE", f"{ROOT}/ScanJobs/{{id}}", also="anyone", internal=True)
async def cancel_job(station: Station, request: web.Request) -> web.Response:
    await _jobs(station).find(request.match_info["id"]).cancel()
    return web.Response()
