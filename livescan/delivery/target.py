"""What every far end has in common."""

from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from livescan.delivery.outbox import Parcel, State
from livescan.errors import LivescanError

Record = Callable[[State, str, str], None]  # puts a parcel's state, mark and note on disk


class OutageError(LivescanError):
    """Nothing can be delivered just now, and it is worth trying again."""


class Target(Protocol):
    name: str  # safe to show and store

    def prepare(self) -> None:
        """Called the first time that it is used."""

    def check(self) -> None:
        """Raises LivescanError unless a document could be delivered now."""

    def advance(self, parcel: Parcel, pdf: Path, record: Record) -> None:
        """Take the parcel as far as it can go now, from whatever state a crash or an outage left it in."""
