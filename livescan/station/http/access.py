"""Who is asking, and whether another site put them up to it."""

import base64
import hmac
import secrets
from collections.abc import Collection
from typing import Literal, get_args

from aiohttp import web
from yarl import URL

from livescan.station.http.addresses import is_ip, is_loopback
from livescan.station.http.refusal import Refusal

Role = Literal["owner", "phone", "viewer"]
ROLES: tuple[Role, ...] = get_args(Role)
SHORTEST_TOKEN = 16


def new_token() -> str:
    return secrets.token_urlsafe(18)


class Access:
    """Without an owner's token the station is open, which only a station on loopback may be."""

    def __init__(self, owner_token: str | None, names: Collection[str], port: int, public_url: URL | None) -> None:
        self.guarded = owner_token is not None
        self._names, self._port, self._public_url = names, port, public_url
        self._secret = owner_token or new_token()
        self.tokens: dict[Role, str] = {"owner": self._secret, "phone": self._derived("phone")}

    def bind_viewers_to(self, lesson: str) -> None:
        """Make the view-only token that of this lesson, so that it ends with it."""
        self.tokens["viewer"] = self._derived(f"viewer {lesson}")

    def check_site(self, request: web.Request) -> None:
        """Refuse a name that is not ours (DNS rebinding) and any request that another site's page makes."""
        host = host_of(request)
        # Rebinding needs a name, so behind a token any bare address will do, as after port forwarding.
        if not (is_loopback(host) or host in self._names or (self.guarded and is_ip(host))):
            raise Refusal(403, "The station does not answer to this host name. Use its address, or name it with --url.")
        ours = {f"{request.scheme}://{request.host}".lower(), self._public_url and str(self._public_url.origin())}
        headers = request.headers
        foreign = headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        followed_link = request.method == "GET" and headers.get("Sec-Fetch-Dest") == "document"
        if ("Origin" in headers and headers["Origin"].lower() not in ours) or (foreign and not followed_link):
            raise Refusal(403, "Another site's page may not use the station. Open the station's own address.")

    def roles_of(self, request: web.Request) -> set[Role]:
        scheme, _, bearer = request.headers.get("Authorization", "").partition(" ")
        offered = [bearer if scheme.lower() == "bearer" else "", request.query.get("token", "")]
        offered += [request.cookies.get(self._cookie(role), "") for role in ROLES]
        roles = {role for token in offered if token and (role := self._role_of(token))}
        return roles if self.guarded else roles | {"owner"}

    def remember(self, request: web.Request, response: web.StreamResponse) -> None:
        """Move the link's token into a cookie, where scripts cannot read it and the address bar does not show it."""
        if role := self._role_of(request.query["token"]):
            response.set_cookie(
                self._cookie(role), self.tokens[role], httponly=True, samesite="Lax", secure=request.secure
            )

    def _derived(self, purpose: str) -> str:
        """With a fixed owner's token, links thus outlast a restart."""
        return base64.urlsafe_b64encode(
            hmac.digest(_as_bytes(self._secret), _as_bytes(purpose), "sha256")[:18]
        ).decode()

    def _role_of(self, token: str) -> Role | None:
        return next((role for role, known in self.tokens.items() if same_secret(token, known)), None)

    def _cookie(self, role: Role) -> str:
        # Cookies ignore ports, and a teacher who tries the students' link must stay the owner.
        return f"livescan-{self._port}-{role}"


def host_of(request: web.Request) -> str:
    """Without the dot with which Bonjour ends a name."""
    try:
        return (request.url.host or "").removesuffix(".") if "Host" in request.headers else ""
    except ValueError:
        return ""


def same_secret(offered: str, known: str) -> bool:
    return hmac.compare_digest(_as_bytes(offered), _as_bytes(known))


def _as_bytes(text: str) -> bytes:
    return text.encode(errors="backslashreplace")
