"""The one exception that users are meant to see."""


class LivescanError(Exception):
    """Bad input or a missing resource. The message is one line that names the cause and the cure."""
