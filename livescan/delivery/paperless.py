"""Delivery to paperless-ngx, through its REST API."""

import hashlib
import http.client
import json
import re
import secrets
import ssl
from contextlib import closing
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from yarl import URL

from livescan.delivery.outbox import Parcel
from livescan.delivery.target import OutageError, Record
from livescan.errors import LivescanError

TOKEN_VARIABLE = "LIVESCAN_PAPERLESS_TOKEN"  # not a flag, which every user of the machine could read
_TOKEN_PLACES = f"{TOKEN_VARIABLE} or the station's setup"
TIMEOUT_S = 30.0
MOST_REPLY_BYTES = 20_000_000
_TRIED_AGAIN = "It is tried again by itself."
MOST_TITLE_LETTERS = 127
_UNFINISHED = ("pending", "received", "started", "retry")
_READING = "paperless-ngx is reading it"


class _RefusedError(LivescanError):
    """This document is not wanted, though others may be."""


class PaperlessTarget:
    """No redirect is followed and no proxy is used, so the token goes to this address alone."""

    def __init__(self, address: str, token: str | None) -> None:
        try:
            url = URL(address)
            is_plain = bool(url.host and url.port) and "@" not in address and not (url.query_string or url.fragment)
        except ValueError:
            is_plain = False
        if not is_plain:
            raise LivescanError(
                "The address to send to must be a plain one such as https://paperless.example.org, with no name, "
                f"password or token in it. Put the token in {_TOKEN_PLACES}."
            )
        if not re.fullmatch(r"[!-~]+", (token or "").strip()):
            raise LivescanError(
                f"paperless-ngx needs an API token, of letters and digits. Make one under My Profile there, and put it "
                f"in {TOKEN_VARIABLE} or in the setting paperless_token."
            )
        self._url = url.with_path(re.sub(r"(/api(/.*)?|/dashboard)?/*$", "", url.path, count=1))
        self._token = (token or "").strip()
        self.name = str(self._url).rstrip("/")

    def prepare(self) -> None:
        pass

    def check(self) -> None:
        try:
            self._ask("documents/?page_size=1&fields=id", may_forbid=True)
        except OutageError as error:
            raise LivescanError(
                str(error).replace(_TRIED_AGAIN, "Check the address, and that it is running.")
            ) from None

    def advance(self, parcel: Parcel, pdf: Path, record: Record) -> None:
        try:
            if parcel.state == "accepted" and self._follow(parcel, pdf, record):
                return
            is_first = parcel.state == "waiting"  # or else it may have arrived unbeknown to us
            is_queued = not (is_first or parcel.is_overdue) and self._is_working_on(f"{parcel.stem}.pdf")
            if self._has(pdf, may_forbid=is_first):  # since version 3 it would file a second copy
                return record("delivered", "", f"{self.name} had it already" if is_first else f"Filed in {self.name}")
            if is_queued:
                return record(parcel.state, parcel.mark, "")
            self._post(parcel, pdf, record)
        except _RefusedError as error:
            record("refused", "", str(error))

    def _post(self, parcel: Parcel, pdf: Path, record: Record) -> None:
        boundary, fields = secrets.token_hex(16), {"title": _as_template(parcel.title), "created": parcel.day}
        start = f'--{boundary}\r\nContent-Disposition: form-data; name="{{}}"'.format
        head = "".join(f"{start(name)}\r\n\r\n{value}\r\n" for name, value in fields.items() if value)
        head += f'{start("document")}; filename="{parcel.stem}.pdf"\r\nContent-Type: application/pdf\r\n\r\n'
        opening, closing_line = head.encode(errors="replace"), f"\r\n--{boundary}--\r\n".encode()
        headers = {
            "Content-Type": f"multipart/form-data; boundary={boundary}",
            "Content-Length": str(len(opening) + pdf.stat().st_size + len(closing_line)),
        }
        record("sending", boundary, "")  # each try has a mark, and so a clock, of its own
        with pdf.open("rb") as file:
            body = chain([opening], iter(partial(file.read, 1 << 16), b""), [closing_line])
            task_id = self._ask("documents/post_document/", body, headers, may_refuse=True)
        if not (isinstance(task_id, str) and re.fullmatch(r"[\w-]{8,80}", task_id)):
            raise self._not_paperless()
        record("accepted", task_id, _READING)

    def _follow(self, parcel: Parcel, pdf: Path, record: Record) -> bool:
        """False if the server has forgotten the task."""
        task_id = parcel.mark.partition(" ")[0]
        tasks = self._list(f"tasks/?{urlencode({'task_id': task_id})}")
        if (task := next((each for each in tasks if each.get("task_id") == task_id), None)) is None:
            return False
        status, details = str(task.get("status")).lower(), task.get("result_data")
        details = details if isinstance(details, dict) else {}
        words = str(task.get("result") or details.get("error_message") or details.get("reason") or status)
        if status in _UNFINISHED or words.startswith("<traceback object"):  # 2.20 writes the true cause a moment later
            self._wait(parcel, pdf, task_id if status == "pending" else f"{task_id} begun", record)
        elif details.get("duplicate_of") or "is a duplicate of" in words:
            if details.get("duplicate_in_trash") or "is in the trash" in words.rpartition("(#")[2]:
                raise _RefusedError(
                    "paperless-ngx has it only in its trash, which empties itself. "
                    "Restore it there or delete it for good, and send again."
                )
            record("delivered", "", f"{self.name} had it already")
        elif status == "success":
            record("delivered", "", f"Filed in {self.name}")
        else:
            raise _RefusedError(f"paperless-ngx could not take it ({self._quoted(words)}). Mend that, and send again.")
        return True

    def _wait(self, parcel: Parcel, pdf: Path, mark: str, record: Record) -> None:
        """A task whose worker was killed never ends. Only the user sends it again, as it may be what killed it."""
        record("accepted", mark, _READING)
        if parcel.is_overdue:
            if not self._has(pdf):
                raise _RefusedError(
                    "paperless-ngx has not filed it in over half an hour. Check that its workers run, and send again."
                )
            record("delivered", "", f"Filed in {self.name}")

    def _is_working_on(self, file_name: str) -> bool:
        tasks = (each for each in self._list("tasks/") if str(each.get("status")).lower() in _UNFINISHED)
        names = (task.get("task_file_name") or (task.get("input_data") or {}).get("filename") for task in tasks)
        return any(_letters(str(name)) == _letters(file_name) for name in names)  # it tidies the names

    def _has(self, pdf: Path, *, may_forbid: bool = False) -> bool:
        """Outside its trash. A server ignores a filter that it does not know, so the answer is checked."""
        for kind in ("md5", "sha256"):  # before version 3, and since
            with pdf.open("rb") as file:
                checksum = hashlib.file_digest(file, kind).hexdigest()
            for document in self._list(f"documents/?checksum__iexact={checksum}&fields=id", may_forbid=may_forbid)[:1]:
                facts = self._ask(f"documents/{int(document['id'])}/metadata/")
                if isinstance(facts, dict) and facts.get("original_checksum") == checksum:
                    return True
        return False

    def _list(self, path: str, *, may_forbid: bool = False) -> list[dict[str, Any]]:
        if (reply := self._ask(path, may_forbid=may_forbid)) is None and may_forbid:
            return []
        items = reply.get("results") if isinstance(reply, dict) else reply
        if not (isinstance(items, list) and all(isinstance(each, dict) for each in items)):
            raise self._not_paperless()
        return items

    def _ask(
        self,
        path: str,
        body: Any = None,
        headers: dict[str, str] | None = None,
        *,
        may_refuse: bool = False,
        may_forbid: bool = False,
    ) -> Any:
        status, content = self._request(f"{self._url.raw_path.rstrip('/')}/api/{path}", body, headers or {})
        if status == 403 and may_forbid:
            return None
        if status == 401:
            raise OutageError(f"{self.name} does not accept the token. Give a valid one, in {_TOKEN_PLACES}.")
        if status == 403:
            raise OutageError(f"{self.name} forbids it. Let the token's user add and view documents, and view tasks.")
        if 300 <= status < 400:
            raise OutageError(f"{self.name} redirects elsewhere. Give the address that it leads to, perhaps https.")
        if may_refuse and status in (400, 413, 415):
            cause = "it is too large" if status == 413 else self._quoted(content.decode(errors="replace"))
            raise _RefusedError(f"paperless-ngx refused it ({cause}). Mend that, and send again.")
        if status >= 500 or status == 429:
            raise OutageError(f"{self.name} is out of order (status {status}). {_TRIED_AGAIN}")
        try:
            return json.loads(content if status == 200 else b"")
        except (ValueError, RecursionError):
            raise self._not_paperless() from None

    def _request(self, path: str, body: Any, headers: dict[str, str]) -> tuple[int, bytes]:
        kind = http.client.HTTPSConnection if self._url.scheme == "https" else http.client.HTTPConnection
        headers = headers | {"Authorization": f"Token {self._token}", "Accept": "application/json"}
        try:
            with closing(kind(self._url.raw_host or "", self._url.port, timeout=TIMEOUT_S)) as connection:
                connection.request("GET" if body is None else "POST", path, body, headers)
                response = connection.getresponse()
                return response.status, response.read(MOST_REPLY_BYTES)
        except ssl.SSLCertVerificationError:
            raise OutageError(f"{self.name} has a certificate that is not trusted. Name it in SSL_CERT_FILE.") from None
        except (OSError, http.client.HTTPException, UnicodeError) as error:
            cause = (getattr(error, "strerror", None) or "no answer").lower()
            raise OutageError(f"Cannot reach {self.name} ({cause}). {_TRIED_AGAIN}") from None

    def _not_paperless(self) -> OutageError:
        return OutageError(f"{self.name} does not answer as paperless-ngx does. Check the address.")

    def _quoted(self, words: str) -> str:
        return " ".join(words.replace(self._token, "***").split())[:200]


def _as_template(title: str) -> str:
    """The server reads a title as a Jinja template. This one gives the title as it stands."""
    return re.sub(r"{(?=[{#%])", '{{ "{" }}', title[:MOST_TITLE_LETTERS])


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()
