"""What a video's file says of its own length, where OpenCV does not pass it on."""

import os
import struct
from collections.abc import Iterator
from typing import BinaryIO

MOST_BOXES = 10_000
_PACKETS = ((188, 0), (192, 4))  # the length of a transport stream's packet and the place of its first byte, 0x47


def shown_s(file: BinaryIO) -> float | None:
    """For how long an MP4 or MOV shows a picture. A trimmed one keeps more frames, which its edit list hides."""
    try:
        start, end = _first(file, b"moov", 0, file.seek(0, os.SEEK_END))
        header = _content(file, b"mvhd", start, end)
        (ticks_per_s,) = struct.unpack_from(">I", header, 20 if header[0] else 12)
        for track in _boxes(file, b"trak", start, end):
            header = _content(file, b"tkhd", *track)
            ticks, width = struct.unpack_from(">28xQ52xI" if header[0] else ">20xI52xI", header)
            if width:  # sound has none
                return ticks / ticks_per_s or None
    except (struct.error, IndexError, ZeroDivisionError):
        pass
    return None


def ends_within_a_packet(file: BinaryIO) -> bool:
    """Whether it is a transport stream that was cut off. Nothing else in one tells how long it should be."""
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    head = file.read(2048)
    return any(head[start::length][:8] == b"\x47" * 8 and size % length for length, start in _PACKETS)


def _boxes(file: BinaryIO, kind: bytes, start: int, end: int) -> Iterator[tuple[int, int]]:
    """Where the content of each box of this kind begins and ends."""
    for _ in range(MOST_BOXES):
        if start + 16 > end:
            return
        file.seek(start)
        size, found, long_size = struct.unpack(">I4sQ", file.read(16))
        head, size = (16, long_size) if size == 1 else (8, size or end - start)
        if found == kind:
            yield start + head, min(start + size, end)
        start += max(size, head)


def _first(file: BinaryIO, kind: bytes, start: int, end: int) -> tuple[int, int]:
    return next(_boxes(file, kind, start, end), (0, 0))


def _content(file: BinaryIO, kind: bytes, start: int, end: int) -> bytes:
    start, end = _first(file, kind, start, end)
    file.seek(start)
    return file.read(min(max(end - start, 0), 128))
