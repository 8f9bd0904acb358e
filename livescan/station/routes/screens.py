"""The pages that a browser opens, and their files."""

from pathlib import Path

from aiohttp import web

from livescan.station.http.access import Role
from livescan.station.http.languages import languages
from livescan.station.http.refusal import Refusal
from livescan.station.http.routing import Routes
from livescan.station.schemas import Health
from livescan.station.station import Station

_WEB = Path(__file__).parent.parent / "web"
# Not left to `mimetypes`: the Windows registry often calls JavaScript plain text, and browsers then refuse it.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".json": "application/json"}
_FILES = {path.relative_to(_WEB).as_posix(): path for path in _WEB.rglob("*") if path.suffix in _MEDIA_TYPES}

routes = Routes()


@routes.add("GET", "/healthz", also="anyone", kiosk="too", reply=Health)
async def check_health(station: Station, request: web.Request) -> Health:
    """Whether the station is up."""
    return Health(ok=True)


@routes.add("GET", "/static/{name:.+}", also=("phone", "viewer"), kiosk="too", internal=True)
async def read_file(station: Station, request: web.Request) -> web.StreamResponse:
    if request.match_info["name"] == "languages":
        return web.json_response({code: words["$name"] for code, words in languages().items()})
    if (path := _FILES.get(request.match_info["name"])) is None:
        raise Refusal(404, "There is no such file. Reload the page.")
    media_type = f"{_MEDIA_TYPES[path.suffix]}; charset=utf-8"
    return web.FileResponse(path, headers={"Content-Type": media_type, "Cache-Control": "no-cache"})


def _add_screen(path: str, name: str, *also: Role, kiosk: str = "never") -> None:
    @routes.add("GET", path, also=also, kiosk=kiosk, internal=True)
    async def open_screen(station: Station, request: web.Request) -> web.Response:
        if "token" not in request.query:
            return web.Response(
                body=(_WEB / name / "index.html").read_bytes(), content_type="text/html", charset="utf-8"
            )
        rest = request.rel_url.without_query_params("token")
        response = web.Response(status=303, headers={"Location": str(rest)})
        station.access.remember(request, response)
        return response


_add_screen("/", "scan")
_add_screen("/", "kiosk", kiosk="only")
_add_screen("/edit", "edit")
_add_screen("/setup", "setup")
_add_screen("/classroom", "classroom")
_add_screen("/watch", "classroom", "viewer")
_add_screen("/phone", "phone", "phone")
