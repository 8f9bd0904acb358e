"""What happens to a runner's pages once they are saved: they are read, named and delivered."""

from __future__ import annotations

from typing import TYPE_CHECKING, Self

from livescan.documents.clerk import Clerk
from livescan.documents.read_ahead import ReadAhead
from livescan.runner.events import Event
from livescan.runner.runner import Runner
from livescan.store.folder import ScanFolder

if TYPE_CHECKING:
    from livescan.delivery.dispatch import Dispatcher
    from livescan.delivery.outbox import Parcel
    from livescan.delivery.target import Target

LAST_WAIT_S = 20.0  # for the far end to confirm, as a run ends


class Office:
    """Works in the background while it is entered. `clerk` may be replaced at any time."""

    def __init__(self, runner: Runner, clerk: Clerk, target: Target | None = None) -> None:
        self.clerk, self._runner = clerk, runner
        self.read_ahead = ReadAhead(
            lambda: runner.folder,
            lambda: self.clerk,
            is_busy=lambda: runner.status.developing > 0,
            names=target is not None,
        )
        self.dispatcher: Dispatcher | None = None
        self._news, self._last_trouble = 0, ""
        if target is not None:
            from livescan.delivery import courier, dispatch, outbox  # their libraries would slow every start

            sender = courier.Courier(outbox.Outbox(), target, self._tell)
            self.dispatcher = dispatch.Dispatcher(sender, lambda: self.clerk, self._warn)
            self.dispatcher.follow(runner.folder)

    @property
    def revision(self) -> str:
        """Changes whenever a document's offered name or its delivery may have."""
        return f"{self.read_ahead.count}-{self._news}"

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def start(self) -> None:
        self.read_ahead.start()
        if self.dispatcher is not None:
            self.dispatcher.start()

    def close(self) -> None:
        self.read_ahead.close()
        if self.dispatcher is not None:
            self.dispatcher.stop()
            self.dispatcher.courier.stop()

    def follow(self, folder: ScanFolder) -> None:
        """Before the runner takes up another folder."""
        if self.dispatcher is not None:
            self.dispatcher.follow(folder)

    def finish(self, folder: ScanFolder) -> None:
        """Before a folder is closed."""
        if self.dispatcher is not None:
            self.dispatcher.finish(folder)

    def abandon(self, folder: ScanFolder) -> None:
        """In place of `finish`, for a folder that is to be deleted."""
        if self.dispatcher is not None:
            self.dispatcher.abandon(folder)

    def wait_for_delivery(self) -> list[Parcel]:
        """What stays in the outbox."""
        if self.dispatcher is None:
            return []
        self.dispatcher.stop()
        return self.dispatcher.courier.finish(LAST_WAIT_S)

    def _tell(self, parcel: Parcel) -> None:
        self._news += 1
        if parcel.state == "delivered":
            self._last_trouble = ""
            self._runner.announce(Event("delivered", f"Delivered {parcel.stem}: {parcel.note}"))
        elif parcel.state == "refused":
            self._warn(f"{parcel.stem} is not delivered. {parcel.note}")
        elif parcel.state != "accepted" and parcel.note not in ("", self._last_trouble):
            self._last_trouble = parcel.note
            self._warn(f"Documents are waiting in the outbox. {parcel.note}")

    def _warn(self, message: str) -> None:
        self._runner.announce(Event("undelivered", message))
