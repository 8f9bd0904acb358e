"""Files in and out: detection, uploads and downloads."""

import asyncio
import threading
from dataclasses import replace

from aiohttp import web

from livescan.detect.finder import find_pages
from livescan.sources.stills import decode_still
from livescan.station.exports import MEDIA_TYPES
from livescan.station.http.bodies import is_on, read_bytes, send_download
from livescan.station.http.refusal import Refusal
from livescan.station.http.routing import Routes
from livescan.station.routes.pages import SHARED_QUERY, page_id_from, pages_of, records_for, scan_of
from livescan.station.schemas import Detection, FoundQuad, Page
from livescan.station.station import Station
from livescan.station.uploads import MAX_PICTURE_BYTES, MAX_PIXELS
from livescan.store.file_names import safe_name

_UPLOAD_QUERY = {"name": "The file's name, for messages", "replace": "The id of a page, if this picture is its retake"}

routes = Routes()
_room_to_decode = threading.Semaphore(2)  # a picture at the pixel limit takes most of a gigabyte


@routes.add(
    "POST", "/api/detect", kiosk="too", body="image/*", reply=Detection, query={"multi": "1 finds every object"}
)
async def detect(station: Station, request: web.Request) -> Detection:
    """The outlines in a picture, best first.

    The picture may have up to 50 MB and 80 megapixels. Nothing is stored.
    """
    multi, content = is_on(request, "multi"), await read_bytes(request, MAX_PICTURE_BYTES)

    def find() -> list[FoundQuad]:
        with _room_to_decode:
            quads = find_pages(decode_still(content, max_pixels=MAX_PIXELS), multi=multi)
        return [FoundQuad.of(quad) for quad in quads]

    return Detection("upload", 0, await asyncio.to_thread(find))


@routes.add("POST", "/api/uploads", body="*/*", reply=list[Page], query=_UPLOAD_QUERY)
async def upload(station: Station, request: web.Request) -> list[Page]:
    """Scan a picture, a PDF or a video into the open scan.

    A picture may have up to 50 MB and 80 megapixels, a PDF 500 MB and 2000 pages, and a video 1000 MB
    and 36 megapixels a frame.
    """
    name = safe_name(request.query.get("name", ""), "The upload")
    folder = scan_of(station, request)
    old = folder.record(page_id_from(request.query["replace"])) if "replace" in request.query else None
    return pages_of(station, await station.uploads.scan(request, name, old))


def _add_export(suffix: str, media_type: str) -> None:
    async def download(station: Station, request: web.Request) -> web.StreamResponse:
        ocr = is_on(request, "ocr") or suffix == "txt"
        if ocr and "owner" not in station.access.roles_of(request):
            raise Refusal(403, "Your link does not allow text recognition. Download the pages without it.")
        await station.lesson.flush(station.editing)
        folder, records = station.folder, records_for(station, request)
        if not records:
            raise Refusal(409, "There is no page yet. Scan some first.")
        clerk = replace(station.postprocessor.clerk, ocr=ocr or (station.postprocessor.clerk.ocr and suffix == "pdf"))
        reader = await asyncio.to_thread(lambda: clerk.pdf_reader)
        small = suffix == "pdf" and request.query.get("size") == "small"
        with await station.exports.open(folder, station.era, records, suffix, reader, small=small) as file:
            is_student = "owner" not in station.access.roles_of(request) or is_on(request, "shared")
            if is_student and not set(records) <= set(records_for(station, request)):
                raise Refusal(409, "The pages have just changed. Download them again.")
            return await send_download(request, file, f"{safe_name(folder.title, 'scan')}.{suffix}", media_type)

    download.__name__, download.__doc__ = f"export_{suffix}", f"The open scan as one .{suffix} file."
    query = {"ocr": "1 adds the text"} if suffix in ("pdf", "zip") else {}
    query |= {"size": "small makes it fit for e-mail"} if suffix == "pdf" else {}
    also = () if suffix == "txt" else ("viewer",)
    routes.add("GET", f"/api/export.{suffix}", also=also, reply=media_type, query=query | SHARED_QUERY)(download)


for _format in MEDIA_TYPES.items():
    _add_export(*_format)
