"""What a browser may choose and is shown. The values and their checks are the settings file's own."""

import os
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from livescan.errors import LivescanError
from livescan.runner.preferences import NOWHERE, Preferences, as_written, with_choices
from livescan.settings import Settings
from livescan.sources.address import is_address, without_password
from livescan.sources.camera import listing
from livescan.sources.camera.controls import Wishes
from livescan.station.http.refusal import Refusal

NO_CAMERA = "none"
CAMERA = ("camera", "resolution", "rotation", "mirror", *(each.name for each in fields(Wishes)))
READING = ("ocr", "language", "ocr_engine")
TEXT = (*READING, "name_pattern")
DESTINATION = ("send_to", "paperless_token")
SCANNING = tuple(each.name for each in fields(Settings) if each.name not in ("lens", "auto_capture"))
KEYS = (*CAMERA, *SCANNING, "trigger", "timer_s", "mute", *TEXT, *DESTINATION)

NOT_A_CAMERA = "That is no attached camera. Choose one, or give an address that begins with http:// or rtsp://"
NOT_A_PLACE = "Give a folder's whole path, such as ~/Scans, or an address that begins with https://"
NEEDS_TOKEN = "This address needs its API token. Make one under My Profile in paperless-ngx."
NEEDS_ADDRESS = "A token belongs to one address. Give the address of paperless-ngx with it."


def shown(preferences: Preferences) -> dict[str, Any]:
    """Every choice but the token, and addresses without their passwords."""
    values = {key: as_written(preferences, key) for key in KEYS if key != "paperless_token"}
    values |= {key: without_password(values[key]) for key in ("camera", "send_to")}
    return {key: encodable(value) if isinstance(value, str) else value for key, value in values.items()}


def encodable(text: str) -> str:
    """A file's name need not be Unicode, and JSON must."""
    return text.encode(errors="replace").decode()


def flagged(preferences: Preferences) -> list[str]:
    """The token goes with its address."""
    return [key for key in KEYS if ("send_to" if key in DESTINATION else key) in preferences.flagged]


def attached_cameras() -> dict[str, str]:
    """Each one's name, by the value that chooses it. A name outlasts replugging, but twins share theirs."""
    cameras = listing.list_cameras()
    names = [camera.name for camera in cameras]
    return dict(
        (each.name, each.name) if names.count(each.name) == 1 else (str(each.index), f"{each.name} ({each.index})")
        for each in cameras
    )


def permitted(asked: Mapping[str, Any], now: Preferences) -> dict[str, Any]:
    """The changes to make for a browser's request, in which None forgets a choice. Raises for what it may not ask."""
    if unknown := sorted(asked.keys() - KEYS):
        raise LivescanError(f"{unknown[0]} cannot be set here: use {', '.join(KEYS)}")
    wished = with_choices(now, {key: value for key, value in asked.items() if value is not None})
    changes = {key: None if value is None else as_written(wished, key) for key, value in asked.items()}
    before = shown(now)
    # What was shown may come back. It lacks its password, so it must not replace the real thing.
    for key in ("camera", *flagged(now), *(() if changes.get("paperless_token") else ("send_to",))):
        if changes.get(key) is not None and changes[key] == before.get(key):
            del changes[key]
    for key in flagged(now):
        if changes.get(key) is not None:
            raise Refusal(409, f"{key} is set by the command line. Start the station without that flag to choose it.")
    if camera := changes.get("camera"):
        changes["camera"] = _camera(camera)
    if (token := changes.pop("paperless_token", None)) or "send_to" in changes:
        changes |= _destination(changes.get("send_to"), token)
    return changes


def _camera(text: str) -> str:
    """Never a file or a folder, as on the command line: a browser may not read this machine's pictures."""
    if is_address(text) or text == NO_CAMERA:
        return text
    camera = listing.find_camera(text)
    for value in attached_cameras():
        if listing.find_camera(value) == camera and (value.isdigit() or not os.path.lexists(value)):
            return value
    raise LivescanError(NOT_A_CAMERA)


def _destination(place: str | None, token: str | None) -> dict[str, Any]:
    """The two change together, so that no address can get the token of another."""
    if place and is_address(place):
        if not token and place.lower().startswith("http"):
            raise LivescanError(NEEDS_TOKEN)
    elif token:
        raise LivescanError(NEEDS_ADDRESS)
    elif place not in (None, NOWHERE) and not os.path.isabs(os.path.expanduser(place)):  # noqa: PTH111, PTH117
        raise LivescanError(NOT_A_PLACE)
    return {"send_to": place, "paperless_token": token}
