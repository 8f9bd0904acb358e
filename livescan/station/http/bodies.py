"""Reading requests within their limits, and sending files under a safe name."""

import asyncio
import os
import re
import unicodedata
from collections.abc import AsyncIterator
from typing import Any, BinaryIO
from urllib.parse import quote

import msgspec
from aiohttp import web

from livescan.station.http.refusal import Refusal

MAX_JSON_BYTES = 1_000_000
STALL_TIMEOUT_S = 60.0
_CHUNK_BYTES = 1 << 18


async def chunks_of(request: web.Request, limit_bytes: int) -> AsyncIterator[bytes]:
    """The body as it arrives. One that announces or reaches more than the limit is refused at once."""
    too_large = Refusal(413, f"The upload is larger than {limit_bytes / 1e6:g} MB. Send a smaller one.")
    if (request.content_length or 0) > limit_bytes:
        raise too_large
    if request.content_type == "multipart/form-data":
        raise Refusal(400, "The upload is a form. Send the file itself as the body, as curl --data-binary does.")
    received = 0
    try:
        while chunk := await asyncio.wait_for(request.content.readany(), STALL_TIMEOUT_S):
            received += len(chunk)
            if received > limit_bytes:
                raise too_large
            yield chunk
    except (TimeoutError, ConnectionError, web.RequestPayloadError):
        raise Refusal(400, "The upload broke off. Send it again.") from None


async def read_bytes(request: web.Request, limit_bytes: int) -> bytes:
    return b"".join([chunk async for chunk in chunks_of(request, limit_bytes)])


async def read_json(request: web.Request, shape: Any) -> Any:
    try:
        return msgspec.json.decode(await read_bytes(request, MAX_JSON_BYTES), type=shape)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise Refusal(400, f"The request is not as /openapi.json describes it: {error}.") from None


def is_on(request: web.Request, name: str) -> bool:
    value = request.query.get(name, "0").lower()
    if value not in ("0", "1", "false", "true"):
        raise Refusal(400, f"{name} cannot be {value!r}: use 0 or 1.")
    return value in ("1", "true")


async def send_download(request: web.Request, file: BinaryIO, name: str, media_type: str) -> web.StreamResponse:
    """Returns once the last byte is written, so the caller knows when the file may go."""
    plain = re.sub(r"[^\w .()-]", "_", unicodedata.normalize("NFKC", name), flags=re.ASCII)
    disposition = f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name, safe='')}"
    response = web.StreamResponse(headers={"Content-Type": media_type, "Content-Disposition": disposition})
    response.content_length = file.seek(0, os.SEEK_END)
    file.seek(0)
    await response.prepare(request)
    while chunk := await asyncio.to_thread(file.read, _CHUNK_BYTES):
        await send_or_drop(request, response, chunk)
    await response.write_eof()
    return response


async def send_or_drop(request: web.Request, response: web.StreamResponse, content: bytes) -> None:
    """Write, and hang up on a client that has stopped reading."""
    try:
        async with asyncio.timeout(STALL_TIMEOUT_S):
            await response.write(content)
    except TimeoutError:
        if request.transport is not None:
            request.transport.abort()
        raise ConnectionResetError from None
