"""Motion JPEG over HTTP, as phones and IP cameras send it.

Read here and not by FFmpeg, which hides why an address failed, decodes frames that nobody takes and
squeezes a new resolution into the old one.
"""

import http.client
import re
import socket
import ssl
import time
import urllib.error
import urllib.request
from collections.abc import Callable

from livescan.errors import LivescanError
from livescan.sources.address import Address
from livescan.sources.deadlines import Deadline, TimedHandler

LARGEST_PICTURE_BYTES = 64_000_000
SNAPSHOT_INTERVAL_S = 0.05
_START = b"\xff\xd8\xff"
_MARKER = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")  # stuffed bytes and restarts belong to the picture data


def request(address: Address, deadline: Deadline) -> http.client.HTTPResponse:
    """The answer to a GET, logging in by basic or digest authentication if asked to."""
    logins = urllib.request.HTTPPasswordMgrWithDefaultRealm()
    if address.user or address.password:
        logins.add_password(None, "/".join(address.url.split("/")[:3]), address.user, address.password)
    deadline.renew()
    opener = urllib.request.build_opener(
        TimedHandler(deadline),
        urllib.request.ProxyHandler({}),  # cameras are on the local network, and proxies buffer streams
        urllib.request.HTTPBasicAuthHandler(logins),
        urllib.request.HTTPDigestAuthHandler(logins),
    )
    try:
        return opener.open(address.url, timeout=deadline.seconds)
    except urllib.error.HTTPError as error:
        if error.code in (401, 403):
            cause = "refused the login. Put the right one in the address: http://user:password@host:port/video"
        else:
            cause = f"answered with error {error.code}. Check the path: IP Webcam and DroidCam use /video"
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = why_unreachable(getattr(error, "reason", error))
    raise LivescanError(f"{address.name} {cause}.")


def why_unreachable(error: object) -> str:
    """The end of a sentence that begins with an address."""
    if isinstance(error, ConnectionRefusedError):
        return "refused the connection. Start the server in the camera app, and check the port"
    if isinstance(error, socket.gaierror):
        return "names a host that cannot be found. Check its spelling"
    if isinstance(error, ssl.SSLError):
        return "has no certificate that can be trusted. Use the camera's http:// address"
    if isinstance(error, ValueError | http.client.HTTPException):
        return "does not answer as a camera would. Check the port and whether it is http:// or rtsp://"
    return "does not answer. Check the address, and that the camera is on and on the same network"


class JpegSplitter:
    """Cuts whole JPEGs out of a byte stream by their own structure, since cameras get boundaries and lengths wrong."""

    def __init__(self) -> None:
        self._buffer = bytearray()
        self._position = 0  # how far the picture at the start of the buffer has been walked; 0 between pictures

    def feed(self, chunk: bytes) -> list[bytes]:
        """The pictures that this chunk completes."""
        pictures: list[bytes] = []
        buffer = self._buffer
        buffer += chunk
        while True:
            if not self._position:
                start = buffer.find(_START)
                del buffer[: start if start >= 0 else -2]
                if start < 0:
                    return pictures
                self._position = 2
            marker = _MARKER.search(buffer, self._position)
            if marker is None:
                self._position = max(self._position, len(buffer) - 1)
                if len(buffer) > LARGEST_PICTURE_BYTES:
                    self._skip(len(buffer))
                return pictures
            code, end = buffer[marker.start() + 1], marker.end()
            if code == 0xD9:
                pictures.append(bytes(buffer[:end]))
                self._skip(end)
            elif code == 0xD8 or end > LARGEST_PICTURE_BYTES:  # the picture so far was cut short
                self._skip(marker.start())
            elif end + 2 > len(buffer):
                self._position = marker.start()
                return pictures
            else:  # stepping over each segment keeps an EXIF thumbnail from ending the picture
                self._position = end + int.from_bytes(buffer[end : end + 2], "big")

    def _skip(self, count: int) -> None:
        del self._buffer[:count]
        self._position = 0


class MjpegConnection:
    """A multipart stream of JPEGs."""

    def __init__(self, response: http.client.HTTPResponse, deadline: Deadline) -> None:
        self._response = response
        self._deadline = deadline
        self._splitter = JpegSplitter()

    def read(self) -> bytes | None:
        self._deadline.renew()
        try:
            while chunk := self._response.read1(1 << 18):
                if pictures := self._splitter.feed(chunk):
                    return pictures[-1]
        except (OSError, ValueError, http.client.HTTPException):
            pass
        return None

    def close(self) -> None:
        self._response.close()


class SnapshotConnection:
    """An address such as /shot.jpg, which gives one picture each time it is asked."""

    def __init__(self, response: http.client.HTTPResponse, again: Callable[[], http.client.HTTPResponse]) -> None:
        self._response: http.client.HTTPResponse | None = response
        self._again = again

    def read(self) -> bytes | None:
        response, self._response = self._response, None
        try:
            if response is None:
                time.sleep(SNAPSHOT_INTERVAL_S)
                response = self._again()
            with response:
                return response.read(LARGEST_PICTURE_BYTES) or None
        except (LivescanError, OSError, ValueError, http.client.HTTPException):
            return None

    def close(self) -> None:
        if self._response is not None:
            self._response.close()
