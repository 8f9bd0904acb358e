"""Takes what waits in the outbox to its target, and goes on trying."""

import logging
import os
import re
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from livescan.delivery.folder import FolderTarget
from livescan.delivery.outbox import Outbox, Parcel, State
from livescan.delivery.paperless import TOKEN_VARIABLE, PaperlessTarget
from livescan.delivery.target import OutageError, Target
from livescan.errors import LivescanError, cause_of

FIRST_PAUSE_S, LONGEST_PAUSE_S = 1.0, 60.0

_log = logging.getLogger("livescan")


def target_of(place: str, token: str | None = None, *, use_environment: bool = True) -> Target:
    """A paperless-ngx address, or a folder. The token in the environment goes before this one."""
    if re.match(r"(?i)https?://", place):
        return PaperlessTarget(place, (os.environ.get(TOKEN_VARIABLE) if use_environment else None) or token)
    if "://" in place or not place.strip():
        raise LivescanError("Documents can be sent to a folder, or to the http or https address of paperless-ngx.")
    return FolderTarget(Path(os.path.abspath(os.path.expanduser(place))))  # noqa: PTH100, PTH111 - links stay links


class Courier:
    """`tell` hears of each parcel whose state or note has changed, on the courier's thread."""

    def __init__(self, outbox: Outbox, target: Target, tell: Callable[[Parcel], None]) -> None:
        self.outbox, self.target, self._tell = outbox, target, tell
        self.is_held_up = False  # the last round met an outage
        self._wake, self._stopping = threading.Event(), False
        self._rounds = 0
        if outbox.is_first_use(target.name):
            target.prepare()
            outbox.note_use(target.name)

    def start(self) -> None:
        threading.Thread(target=self._run, name="livescan-courier", daemon=True).start()

    def stop(self) -> None:
        """It is safe to exit at any moment, so nothing is waited for."""
        self._stopping = True
        self._wake.set()

    def wake(self) -> None:
        self._wake.set()

    def try_again(self, parcel: Parcel) -> None:
        if parcel.state == "refused" or (parcel.state == "accepted" and parcel.is_overdue):
            self._record(parcel, "waiting", "", "")
        self.wake()

    def finish(self, timeout_s: float) -> list[Parcel]:
        """What is still undelivered once there is nothing to wait for, an outage shows, or the time is up."""
        deadline_s, rounds = time.monotonic() + timeout_s, self._rounds
        self.wake()
        while time.monotonic() < deadline_s and self._due() and not (self.is_held_up and self._rounds > rounds):
            time.sleep(0.05)
        return self.outbox.undelivered(self.target.name)

    def _due(self) -> list[Parcel]:
        return [parcel for parcel in self.outbox.undelivered(self.target.name) if parcel.state != "refused"]

    def _run(self) -> None:
        pause_s = FIRST_PAUSE_S
        while not self._stopping:
            self._wake.clear()
            try:
                self._make_a_round()
            except Exception:  # such as a full disk under the outbox; the parcels are as they were
                self.is_held_up = True
                _log.debug("delivery failed", exc_info=True)
            self._rounds += 1
            woken = self._wake.wait(pause_s if self._due() else LONGEST_PAUSE_S)
            pause_s = FIRST_PAUSE_S if woken else min(pause_s * (2 if self.is_held_up else 1.2), LONGEST_PAUSE_S)

    def _make_a_round(self) -> None:
        with self.outbox.turn(self.target.name) as is_ours:
            outage = None
            for parcel in self._due() if is_ours and not self._stopping else ():
                outage = outage or self._advance(parcel)
                if outage:
                    self._record(parcel, parcel.state, parcel.mark, outage)
            self.is_held_up = outage is not None

    def _advance(self, parcel: Parcel) -> str | None:
        """What holds it up, if anything does."""
        pdf = self.outbox.pdf_path(parcel.id)
        try:
            if parcel.state == "delivered":  # a crash came before its receipt
                self.outbox.save(parcel)
            elif not pdf.exists():
                self._record(parcel, "refused", "", f"{pdf} has been deleted. Export the document by hand.")
            else:
                self.target.advance(parcel, pdf, partial(self._record, parcel))
        except OutageError as error:
            return str(error)
        except Exception as error:
            return f"Sending failed: {cause_of(error) if isinstance(error, LivescanError) else type(error).__name__}"
        return None

    def _record(self, parcel: Parcel, state: State, mark: str, note: str) -> None:
        if (parcel.state, parcel.mark, parcel.note) != (state, mark, note):
            parcel.since_s = parcel.since_s if (parcel.state, parcel.mark) == (state, mark) else time.time()
            parcel.state, parcel.mark, parcel.note = state, mark, note
            self.outbox.save(parcel)
            self._tell(parcel)
