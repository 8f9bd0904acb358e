"""One port for HTTPS and plain HTTP, told apart by the first byte.

The station's own browser thereby needs no certificate, and an address typed without https:// can be redirected.
"""

import asyncio
import contextlib
import errno
import socket
import ssl
import sys
import weakref
from collections.abc import Callable

from livescan.errors import LivescanError

FIRST_BYTE_TIMEOUT_S = 30.0
MOST_CONNECTIONS = 480 if sys.platform == "win32" else None  # its `select` fails for good beyond 512 sockets
_REFUSALS = {
    **dict.fromkeys((errno.EADDRINUSE, 10048), "it is already in use"),
    **dict.fromkeys((errno.EACCES, 10013), "permission is denied"),
}
_TLS_HANDSHAKE = b"\x16"


def listen_on(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        both = host == "::" and socket.has_dualstack_ipv6()  # our links name IPv4 addresses
        listener = socket.create_server((host, port), family=family, dualstack_ipv6=both)
    except (OSError, TypeError) as error:
        number = getattr(error, "errno", None)
        if number in _REFUSALS:  # in our own words, since Windows has none for its sockets' errors
            raise LivescanError(f"Cannot use port {port}: {_REFUSALS[number]}. Choose another with --port.") from None
        raise LivescanError(
            f"Cannot listen on {host}: it is not an address of this machine. Give --host one that is, or 0.0.0.0."
        ) from None
    listener.setblocking(False)
    return listener


async def accept_forever(
    listener: socket.socket, protocol: Callable[[], asyncio.Protocol], tls: ssl.SSLContext | None
) -> None:
    loop, accepted = asyncio.get_running_loop(), weakref.WeakSet[socket.socket]()
    async with asyncio.TaskGroup() as greetings:
        while True:
            if MOST_CONNECTIONS and sum(each.fileno() >= 0 for each in accepted) >= MOST_CONNECTIONS:
                await asyncio.sleep(0.1)  # the next ones wait in the system's queue
                continue
            try:
                connection, _ = await loop.sock_accept(listener)
            except OSError:  # out of file descriptors, or the client has already gone
                await asyncio.sleep(0.1)
            else:
                accepted.add(connection)
                greetings.create_task(_greet(connection, protocol, tls))


async def _greet(
    connection: socket.socket, protocol: Callable[[], asyncio.Protocol], tls: ssl.SSLContext | None
) -> None:
    loop = asyncio.get_running_loop()
    # A browser that has not yet accepted our certificate ends the handshake, which is no news.
    with contextlib.suppress(OSError), contextlib.ExitStack() as unless_handed_over:
        unless_handed_over.enter_context(connection)
        secure = tls is not None and await _first_byte(connection) == _TLS_HANDSHAKE
        await loop.connect_accepted_socket(protocol, connection, ssl=tls if secure else None)
        unless_handed_over.pop_all()


async def _first_byte(connection: socket.socket) -> bytes:
    loop, readable = asyncio.get_running_loop(), asyncio.Event()
    loop.add_reader(connection, readable.set)
    try:
        await asyncio.wait_for(readable.wait(), FIRST_BYTE_TIMEOUT_S)
    finally:
        loop.remove_reader(connection)
    return connection.recv(1, socket.MSG_PEEK)
