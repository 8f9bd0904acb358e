"""What happens to a runner's pages once they are saved: they are read, named and delivered."""

from __future__ import annotations

import threading
from typing import TYPE_CHECKING, Self

from livescan.documents.clerk import Clerk
from livescan.documents.findings import findings_made
from livescan.documents.read_ahead import ReadAhead
from livescan.runner.events import Event
from livescan.runner.flags import UnsureByPage
from livescan.runner.runner import Runner
from livescan.store.folder import ScanFolder

if TYPE_CHECKING:
    from livescan.delivery.courier import Courier
    from livescan.delivery.dispatch import Dispatcher
    from livescan.delivery.outbox import Parcel
    from livescan.delivery.target import Target

LAST_WAIT_S = 20.0  # for the far end to confirm, as a run ends


class Postprocessor:
    """Works in the background while it is entered. `clerk` may be replaced at any time."""

    def __init__(self, runner: Runner, clerk: Clerk, target: Target | None = None) -> None:
        self.clerk, self._runner = clerk, runner
        self.read_ahead = ReadAhead(
            lambda: runner.folder, lambda: self.clerk, is_busy=lambda: runner.status.developing > 0
        )
        self.dispatcher: Dispatcher | None = None
        self._news, self._last_trouble = 0, ""
        self._unsure: tuple[object, UnsureByPage] = None, {}
        self._folders = {runner.folder}  # two while the runner passes from one to the next
        self._following = threading.Lock()
        self._has_started = False
        self.send_by(self.courier_to(target))

    @property
    def revision(self) -> str:
        """Changes whenever a document's offered name or its delivery may have."""
        return f"{self.read_ahead.count}-{findings_made(self._runner.folder)}-{self._news}"

    @property
    def unsure(self) -> UnsureByPage:
        """The fields of the open scan that are known to need a look."""
        folder, (known_at, unsure) = self._runner.folder, self._unsure
        if (state := (folder.path, folder.tally.token, folder.revision, self.revision, self.clerk)) != known_at:
            self._unsure = state, (unsure := self.clerk.unsure_by_page(folder))
        return unsure

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def start(self) -> None:
        self._has_started = True
        self.read_ahead.start()
        if self.dispatcher is not None:
            self.dispatcher.start()

    def close(self) -> None:
        self.read_ahead.close()
        if self.dispatcher is not None:
            self.dispatcher.stop()
            self.dispatcher.courier.stop()

    def courier_to(self, target: Target | None) -> Courier | None:
        """For `send_by`. Raises LivescanError if the outbox or the target cannot be made."""
        if target is None:
            return None
        from livescan.delivery import courier, outbox  # their libraries would slow every start

        return courier.Courier(outbox.Outbox(), target, self._tell)

    def send_by(self, courier: Courier | None) -> None:
        """From now on, and with it the documents that are due. Those in the outbox keep their target."""
        with self._following:
            old, new = self.dispatcher, None
            if courier is not None:
                from livescan.delivery.dispatch import Dispatcher

                new = Dispatcher(courier, lambda: self.clerk, self._warn)
                for folder in self._folders:
                    new.follow(folder, old)
            self.dispatcher, self.read_ahead.names = new, new is not None
            if old is not None:
                old.stop()
                old.courier.stop()
                if courier is None or courier.target.name != old.courier.target.name:
                    self._leave(old)
            if new is not None and self._has_started:
                new.start()
            self._news += 1

    def follow(self, folder: ScanFolder) -> None:
        """Before the runner takes up another folder."""
        with self._following:
            if self.dispatcher is not None:
                self.dispatcher.follow(folder)
            self._folders.add(folder)

    def finish(self, folder: ScanFolder) -> None:
        """Before a folder is closed."""
        with self._following:
            self._folders.discard(folder)
            if self.dispatcher is not None:
                self.dispatcher.finish(folder)

    def abandon(self, folder: ScanFolder) -> None:
        """In place of `finish`, for a folder that is to be deleted."""
        with self._following:
            self._folders.discard(folder)
            if self.dispatcher is not None:
                self.dispatcher.abandon(folder)

    def wait_for_delivery(self) -> list[Parcel]:
        """What stays in the outbox."""
        if self.dispatcher is None:
            return []
        self.dispatcher.stop()
        return self.dispatcher.courier.finish(LAST_WAIT_S)

    def _leave(self, dispatcher: Dispatcher) -> None:
        for folder in self._folders:
            dispatcher.abandon(folder)
        if dispatcher.courier.outbox.undelivered(name := dispatcher.courier.target.name):
            self._warn(f"Documents for {name} stay in the outbox. They go on when that is chosen again.")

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
