"""The languages of the screens that guests see. Each is one file, which maps English to it."""

import json
import re
from functools import cache
from pathlib import Path
from typing import Any

_FOLDER = Path(__file__).parents[1] / "web" / "languages"


@cache
def languages() -> dict[str, dict[str, Any]]:
    return {path.stem: json.loads(path.read_bytes()) for path in sorted(_FOLDER.glob("*.json"))}


def chosen_by(accept_language: str) -> str:
    """Browsers list their wishes in order."""
    wishes = re.findall(r"(?:^|,) *([a-z]{2,3})\b", accept_language.lower())
    return next((code for code in wishes if code in languages()), "en")
