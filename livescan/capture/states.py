"""The states of capturing one outline, and the moves between them.

empty -> arriving -> settling -> captured -> disturbed -> settling ...
                        |  ^
                       waiting
"""

from dataclasses import dataclass
from enum import StrEnum


class State(StrEnum):
    EMPTY = "empty"  # no outline is in view
    ARRIVING = "arriving"  # one is, but it or something over it moves
    SETTLING = "settling"  # it is at rest, and frames are being gathered
    WAITING = "waiting"  # there are enough, but something is wrong with them
    CAPTURED = "captured"  # a known sheet lies there, and has been in plain view since it was known
    DISTURBED = "disturbed"  # something has passed over that sheet or moved it, so it may be another by now


class Reason(StrEnum):
    """Why a move was made. A wait gives its hint as the reason."""

    APPEARED = "a page came into view"
    LEFT = "the page left the view"
    AT_REST = "the page came to rest"
    MOVED = "the page moved, or something moved over it"
    GAP = "frames were missing, or the camera changed"
    CHANGED = "the page changed though nothing was seen to pass"
    FORGOTTEN = "the sheet was forgotten"
    MANUAL = "hands-free capture is off"
    NOT_A_PAGE = "it does not look like a page"
    POOR_VIEW = "it looks like a known sheet, but the view is too poor to be sure"
    NEW = "it is a new sheet"
    DOUBTFUL = "it may be a new sheet"
    RECHECK = "it looks like a known sheet, but another may have been laid there, so a second opinion is asked"
    STAYED = "it was seen to stay in view"
    BETTER = "it is a clearly better view of a known sheet"
    GROWN = "more has been written on a known sheet"
    LANDED = "the leaf that was captured in mid-turn has landed"
    BRIEF = "a new sheet rested only briefly, and was taken from the buffer"
    ASKED = "the capture was asked for"


@dataclass(frozen=True, kw_only=True)
class Move:
    """One step of the machine. A capture or a new reason is a move even if the state stays."""

    frame: int
    time_s: float
    before: State
    after: State
    reason: str
    sheet: int | None  # the last one known to have been in this outline
    captured: bool = False  # a burst of that sheet was taken
