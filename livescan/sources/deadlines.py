"""HTTP whose every wait ends: a socket's own time-out starts afresh with each byte that trickles in."""

import http.client
import io
import socket
import threading
import time
import urllib.request
from functools import partial
from typing import Any

STOP_WITHIN_S = 0.2


class Deadline:
    """When the present wait on one stream has to end. It ends at once when `stopping` is set."""

    def __init__(self, seconds: float, stopping: threading.Event) -> None:
        self.seconds, self.stopping = seconds, stopping
        self.renew()

    def renew(self) -> None:
        self._due_s = time.monotonic() + self.seconds

    def check(self) -> None:
        if self.stopping.is_set() or time.monotonic() >= self._due_s:
            raise TimeoutError


class TimedHandler(urllib.request.HTTPHandler, urllib.request.HTTPSHandler):
    """Opens http and https addresses whose answers obey the deadline."""

    def __init__(self, deadline: Deadline) -> None:
        super().__init__()
        self._deadline = deadline

    def do_open(self, http_class: Any, req: urllib.request.Request, **options: Any) -> http.client.HTTPResponse:
        def connection(*arguments: Any, **more: Any) -> Any:
            self._deadline.check()
            made = http_class(*arguments, **more)
            made.response_class = partial(_response, self._deadline)
            return made

        return super().do_open(connection, req, **options)


def _response(deadline: Deadline, sock: socket.socket, *arguments: Any, **options: Any) -> http.client.HTTPResponse:
    response = http.client.HTTPResponse(sock, *arguments, **options)
    response.fp = io.BufferedReader(_TimedReader(sock, response.fp, deadline))
    return response


class _TimedReader(io.RawIOBase):
    def __init__(self, sock: socket.socket, holder: io.BufferedReader, deadline: Deadline) -> None:
        self._socket, self._deadline = sock, deadline
        self._holder = holder  # urllib closes the socket early, and only a file made from it keeps it open

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._socket.settimeout(STOP_WITHIN_S)
        while True:
            self._deadline.check()
            try:
                return self._socket.recv_into(buffer)
            except TimeoutError:
                continue

    def close(self) -> None:
        self._holder.close()
        super().close()
