"""Opens http and rtsp addresses."""

import os
import socket
import threading
from concurrent.futures import Future
from dataclasses import replace
from urllib.parse import urlsplit

import cv2

from livescan.errors import LivescanError
from livescan.sources.address import Address
from livescan.sources.deadlines import Deadline
from livescan.sources.live import PATIENCE, Connection, LiveSource, Patience
from livescan.sources.mjpeg import MjpegConnection, SnapshotConnection, request, why_unreachable
from livescan.sources.opencv import CaptureConnection, open_capture
from livescan.sources.source import Notice, OnNotice, Source, ignore
from livescan.sources.video import VideoSource

_RTSP_PORTS = {"rtsp": 554, "rtsps": 322}
_DROIDCAM_PORT = 4747


class _RecordedVideoError(LivescanError):
    """The address is a file with an end, which must not be replayed for ever as a dropped stream."""


def open_stream(
    url: str, on_notice: OnNotice = ignore, patience: Patience = PATIENCE, resolution: tuple[int, int] | None = None
) -> Source:
    """A source that has delivered its first picture, within `patience.open_s`."""
    address = Address.parse(url)
    opening: Future[Source] = Future()
    deadline, name = Deadline(patience.stall_s, threading.Event()), address.name
    address = _sized(address, resolution, on_notice) if resolution else address

    def connect() -> Connection:
        is_http = address.url.startswith("http")
        return _connect_http(address, patience, deadline) if is_http else _connect_rtsp(address, patience)

    def attempt() -> None:
        try:
            try:
                opening.set_result(LiveSource(name, connect(), connect, on_notice, patience, deadline.stopping))
            except _RecordedVideoError:
                opening.set_result(VideoSource(address.with_login, on_notice, name=address.name))
        except Exception as error:
            opening.set_exception(error)

    # On a thread, because a name look-up does not obey a socket's time-out.
    threading.Thread(target=attempt, name="livescan-connect", daemon=True).start()
    try:
        return opening.result(timeout=patience.open_s)
    except BaseException as error:
        deadline.stopping.set()
        opening.add_done_callback(_close_late)
        if isinstance(error, TimeoutError):
            raise LivescanError(f"{address.name} {why_unreachable(error)}.") from None
        raise


def _close_late(opening: Future[Source]) -> None:
    if opening.exception() is None:
        opening.result().close()


def _sized(address: Address, resolution: tuple[int, int], on_notice: OnNotice) -> Address:
    """Only DroidCam takes a size in its address."""
    parts = urlsplit(address.url)
    if parts.port == _DROIDCAM_PORT and parts.path in ("", "/", "/video") and not parts.query:
        return replace(address, url=parts._replace(path="/video", query="{}x{}".format(*resolution)).geturl())
    on_notice(
        Notice("ignored", f"The resolution of {address.name} cannot be set from here. Set it in the camera's app.")
    )
    return address


def _connect_http(address: Address, patience: Patience, deadline: Deadline) -> Connection:
    response = request(address, deadline)
    content = response.headers.get_content_type()
    if content.startswith("multipart/"):
        return MjpegConnection(response, deadline)
    if content.startswith("image/"):
        return SnapshotConnection(response, lambda: request(address, deadline))
    response.close()
    if content == "text/html":
        parts = urlsplit(address.url)
        if parts.path in ("", "/"):  # the address that IP Webcam and DroidCam show is their web page
            return _connect_http(replace(address, url=parts._replace(path="/video").geturl()), patience, deadline)
        raise LivescanError(
            f"{address.name} is a web page, not a video. Use the path /video, and close any other viewer of the camera."
        )
    if response.headers.get("Content-Length") and "mpegurl" not in content and ".m3u8" not in address.url:
        raise _RecordedVideoError
    return _connect_ffmpeg(address, patience)


def _connect_rtsp(address: Address, patience: Patience) -> Connection:
    parts = urlsplit(address.url)
    try:  # FFmpeg would not say why it failed
        socket.create_connection((parts.hostname, parts.port or _RTSP_PORTS[parts.scheme]), patience.stall_s).close()
    except (OSError, ValueError) as error:
        raise LivescanError(f"{address.name} {why_unreachable(error)}.") from None
    options = os.environ.get("OPENCV_FFMPEG_CAPTURE_OPTIONS")
    if options and "rtsp_transport" not in options:  # any options at all replace OpenCV's preference for TCP
        os.environ["OPENCV_FFMPEG_CAPTURE_OPTIONS"] = f"{options}|rtsp_transport;tcp"
    return _connect_ffmpeg(address, patience)


def _connect_ffmpeg(address: Address, patience: Patience) -> Connection:
    open_ms, read_ms = round(850 * patience.open_s), round(1000 * patience.stall_s)  # ends before we stop waiting
    timeouts = (cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, open_ms, cv2.CAP_PROP_READ_TIMEOUT_MSEC, read_ms)
    capture = open_capture(address.with_login, cv2.CAP_FFMPEG, timeouts)
    if capture is None:
        raise LivescanError(f"{address.name} gives no video. Check the path, the user name and the password.")
    return CaptureConnection(capture)
