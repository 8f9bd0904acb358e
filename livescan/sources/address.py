"""Stream addresses, and keeping their passwords out of sight."""

import re
from dataclasses import dataclass, field
from urllib.parse import quote, unquote, urlsplit, urlunsplit

from livescan.errors import LivescanError

_SCHEME = re.compile(r"[a-z][a-z0-9+.-]+://", re.IGNORECASE)
# Many cameras take the password in the query or the path.
_SECRET = re.compile(r"((?:pass|pwd|pw|psw|pas|token|key|secret|auth|sig)\w*=)[^&;]*", re.IGNORECASE)
SCHEMES = ("http", "https", "rtsp", "rtsps")


def is_address(text: str) -> bool:
    return _SCHEME.match(text.strip()) is not None


def without_password(text: str) -> str:
    """Text that may be an address, safe to show. Passwords often hold a raw @, / or #, so the last @ counts."""
    scheme = _SCHEME.search(text)
    if scheme:
        return text[: scheme.end()] + _SECRET.sub(r"\1***", text[scheme.end() :]).rpartition("@")[2]
    return re.sub(r"^[^\\/:]{2,}:.*@", "", text)


@dataclass(frozen=True, repr=False)
class Address:
    """An http or rtsp address with its login set apart."""

    url: str
    user: str = ""
    password: str = field(default="")

    @classmethod
    def parse(cls, text: str) -> "Address":
        scheme, _, rest = text.strip().partition("://")
        if scheme.lower() not in SCHEMES:
            raise LivescanError(f"Cannot open {without_password(text)}. Use an http:// or rtsp:// address.")
        login, _, place = rest.rpartition("@")
        if re.match(r"(\[[^]]*\]|[^:/?]*)(:\d+)?[/?]", login):  # that @ belongs to the path or the query
            login, place = "", rest
        user, _, password = login.partition(":")
        try:
            parts = urlsplit(f"{scheme.lower()}://{place}")
            if not parts.hostname or parts.port == 0 or re.search(r"\s", parts.netloc):
                raise ValueError
        except ValueError:
            example = "http://192.168.1.20:8080/video"
            raise LivescanError(f"{without_password(text)} is not a valid address. Write it like {example}.") from None
        url = urlunsplit((parts.scheme, parts.netloc, _escaped(parts.path), _escaped(parts.query), ""))
        return cls(url, unquote(user), unquote(password))

    @property
    def name(self) -> str:
        return without_password(self.url)

    @property
    def with_login(self) -> str:
        """For FFmpeg, which takes the login in no other way."""
        login = f"{quote(self.user, safe='')}:{quote(self.password, safe='')}@" if self.user or self.password else ""
        return self.url.replace("://", "://" + login, 1)


def _escaped(text: str) -> str:
    return quote(text, safe="%/:=&?~+!$,;'@()*[]", errors="surrogateescape")
