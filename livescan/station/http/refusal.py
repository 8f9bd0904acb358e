"""Saying no, as JSON to a program and as a small page to a person."""

import base64
import hashlib
import html

from aiohttp import web

from livescan.station.http.languages import chosen_by, languages

# Inline, because someone without a token cannot fetch the style sheets either.
_STYLE = (
    "body{display:grid;place-content:center;min-height:90vh;margin:0 24px;background:#f3f4f2;color:#17211e;"
    "font:18px/1.5 system-ui,sans-serif;text-align:center}h1{margin:0;color:#0b7a62}p{max-width:36ch}"
)
_STYLE_HASH = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()
_PAGE = (
    '<!doctype html><html lang="{code}"><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    '<title>livescan</title><style>{style}</style><main><h1>livescan</h1><p dir="auto">{message}</p></main></html>'
)


class Refusal(Exception):
    """An HTTP status with one line of cause and cure."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status

    def response(self, request: web.Request) -> web.Response:
        headers = {"WWW-Authenticate": "Bearer"} if self.status == 401 else {}
        if "text/html" not in request.headers.get("Accept", ""):
            return web.json_response({"error": str(self)}, status=self.status, headers=headers)
        headers["Content-Security-Policy"] = f"default-src 'none'; style-src 'sha256-{_STYLE_HASH}'"
        code = chosen_by(request.headers.get("Accept-Language", ""))
        code, words = (code, words) if (words := languages()[code].get(str(self))) else ("en", str(self))
        page = _PAGE.format(code=code, style=_STYLE, message=html.escape(words))
        return web.Response(
            body=page.encode(errors="replace"), content_type="text/html", status=self.status, headers=headers
        )
