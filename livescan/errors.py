"""The one exception that users are meant to see."""


class LivescanError(Exception):
    """Bad input or a missing resource. The message is one line that names the cause and the cure."""


def cause_of(error: Exception) -> str:
    """One line, also for an error that was not written for users."""
    return str(error) if isinstance(error, LivescanError) else " ".join(repr(error).split())
