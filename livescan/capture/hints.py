"""What the scanner says while it waits."""

NO_PAGE = "no page in view"
HOLD_STILL = "hold still"
TOO_DARK = "too dark"
CUT_OFF = "page is cut off"
COVERED = "something covers the writing"
BLURRED = "out of focus"
MID_TURN = "finish turning the page"
