"""Live messages for any number of browsers. Each is encoded once, and a slow reader skips to the newest."""

import asyncio
import struct
from collections.abc import AsyncGenerator, Sequence
from typing import Any

import msgspec


def message(header: dict[str, Any], jpeg: bytes = b"") -> bytes:
    """Two big-endian 32-bit lengths, the header as JSON, then the picture."""
    encoded = msgspec.json.encode(header)
    return b"".join((struct.pack(">II", len(encoded), len(jpeg)), encoded, jpeg))


class Channel:
    """Holds only its newest message. Used on the event loop alone."""

    def __init__(self, *, keeps: bool = False) -> None:
        self.keeps = keeps  # its message stays true while nobody reads
        self.newest: bytes | None = None
        self.readers: set[asyncio.Event] = set()
        self.wanted = asyncio.Event()  # set while it has readers

    def publish(self, content: bytes) -> None:
        self.newest = content
        for reader in self.readers:
            reader.set()


async def read(channels: Sequence[Channel]) -> AsyncGenerator[bytes, None]:
    """The newest message of each channel, and from then on whatever is newest when the caller comes back."""
    news = asyncio.Event()
    seen: dict[Channel, bytes] = {}
    for channel in channels:
        channel.readers.add(news)
        channel.wanted.set()
    try:
        while True:
            news.clear()
            for channel in channels:
                if channel.newest is not None and channel.newest is not seen.get(channel):
                    seen[channel] = channel.newest
                    yield channel.newest
            await news.wait()
    finally:
        for channel in channels:
            channel.readers.discard(news)
            if not channel.readers:
                channel.wanted.clear()
                channel.newest = channel.newest if channel.keeps else None  # or the next reader would get a stale one
