"""The JSON of the setup's routes. Docstrings here appear in the OpenAPI description."""

from typing import Annotated

from msgspec import Meta, Struct

from livescan.station.schemas import Notice

_Text = Annotated[str, Meta(max_length=2000)]
Value = _Text | bool | int | float | Annotated[list[_Text | float], Meta(max_length=8)]
SetupChanges = dict[str, Value | None]


class StartNotice(Notice):
    """What was found at the start. It lasts while it is true. `scan` names one that can be reopened."""

    scan: str | None = None


class AttachedCamera(Struct):
    """`value` is what chooses it."""

    value: str
    name: str


class Setup(Struct):
    """`choices` has the settings file's keys and values, but no password or token. `flagged` ones cannot be set."""

    choices: dict[str, Value]
    flagged: list[str]
    cameras: list[AttachedCamera]
    notices: list[StartNotice]
