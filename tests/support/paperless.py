"""A stand-in for paperless-ngx on loopback, that answers as its API and its consumer do in 2.20 and 3.0."""

import email.policy
import hashlib
import json
import re
import threading
import uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

TOKEN = "0f3a9c5e7d1b2468ace013579bdf02468ace1357"


class Paperless(ThreadingHTTPServer):
    """`version` is the API's. `fault` is called with each step, and may return a status, or "drop" to hang up.

    Version 9 is that of 2.20, which refuses a duplicate, and 10 that of 3.0, which by default files it.
    """

    def __init__(self, version=9):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.version, self.url = version, f"http://127.0.0.1:{self.server_port}/paper"
        self.documents, self.uploads, self.tasks = [], [], []
        self.fault, self.failure, self.is_consuming = lambda step: None, None, True
        self.trash, self.refuses_duplicates, self.may_view = [], version < 10, True
        self.lock = threading.Lock()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *exception):
        self.shutdown(), self.server_close()

    def handle_error(self, request, address):
        """Clients are killed on purpose."""

    def checksum(self, upload):
        return hashlib.new("md5" if self.version < 10 else "sha256", upload["document"]).hexdigest()

    def consume(self):
        for task in [each for each in self.tasks if each["status"] == "pending" and self.is_consuming]:
            upload, kept = task["upload"], [*self.documents, *self.trash] * self.refuses_duplicates
            if twins := [n for n, each in enumerate(kept, 1) if each["document"] == upload["document"]]:
                data = {"duplicate_of": twins[0], "duplicate_in_trash": twins[0] > len(self.documents)}
                task |= {"status": "failure", "data": data}
            elif self.failure:
                task |= {"status": "failure", "data": {"error_message": self.failure}}
            elif not task.get("is_lost"):
                self.documents.append(upload | {"title": _rendered(upload["title"].decode())[:127].encode()})
                task |= {"status": "success", "data": {"document_id": len(self.documents)}}

    def described(self, task):
        name, data = task["upload"]["name"], task["data"]
        if self.version >= 10:
            return {
                "task_id": task["id"],
                "status": task["status"],
                "input_data": {"filename": name},
                "result_data": data,
            }
        note = " Note: existing document is in the trash." * data.get("duplicate_in_trash", False)
        duplicate = "duplicate_of" in data and f"Not consuming {name}: It is a duplicate of x (#1).{note}"
        result = duplicate or data.get("error_message")
        if task["status"] == "failure" and not task.get("was_seen"):
            task["was_seen"], result = True, "<traceback object at 0x7f3a2c1d9e40>"
        return {"task_id": task["id"], "status": task["status"].upper(), "task_file_name": name, "result": result}


def _rendered(template):
    """As Jinja has it, for strings and unknown names. Anything else is a syntax error there too."""
    if re.search(r"{[{#%]", re.sub(r"{{.*?}}", "", template)):
        return "the file's name"
    return re.sub(r'{{ *(?:"([^"]*)"|\w+) *}}', lambda found: found[1] or "", template)


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *words):
        pass

    def do_GET(self):
        server, url = self.server, urlsplit(self.path)
        query, path = dict(parse_qsl(url.query)), url.path.removeprefix("/paper/api/")
        if self._is_stopped("asked"):
            return
        with server.lock:
            if path == "tasks/":
                tasks = [server.described(each) for each in server.tasks if query.get("task_id") in (None, each["id"])]
                reply = {"count": len(tasks), "results": tasks} if server.version >= 10 else tasks
            elif not server.may_view:
                return self._send(403, {"detail": "You do not have permission to perform this action."})
            elif path == "documents/":
                numbered = enumerate(map(server.checksum, server.documents), 1)
                reply = {
                    "results": [{"id": n} for n, each in numbered if query.get("checksum__iexact") in (None, each)]
                }
            elif path.endswith("/metadata/"):
                reply = {"original_checksum": server.checksum(server.documents[int(path.split("/")[1]) - 1])}
            else:
                return self._send(404, {"detail": "Not found."})
            server.consume()
        self._send(200, reply)

    def do_POST(self):
        body = self.rfile.read(length := int(self.headers["Content-Length"]))
        if len(body) < length or self._is_stopped("posted"):
            return
        assert self.path == "/paper/api/documents/post_document/"
        form = email.message_from_bytes(
            f"Content-Type: {self.headers['Content-Type']}\n\n".encode() + body, policy=email.policy.HTTP
        )
        parts = {part.get_param("name", header="Content-Disposition"): part for part in form.iter_parts()}
        upload = {name: part.get_payload(decode=True) for name, part in parts.items()}
        task = {"id": str(uuid.uuid4()), "status": "pending", "data": {}}
        with self.server.lock:
            self.server.uploads.append(upload := upload | {"name": parts["document"].get_filename()})
            self.server.tasks.append(task | {"upload": upload})
        if not self._is_stopped("queued"):
            self._send(200, task["id"])

    def _is_stopped(self, step):
        given = self.headers["Authorization"]
        status = 401 if given != f"Token {TOKEN}" else self.server.fault(step)
        if isinstance(status, int):
            self._send(status, {"detail": f"A careless server repeats {given}"})
        return status is not None

    def _send(self, status, reply):
        self.send_response(status)
        self.send_header("Content-Length", str(len(content := json.dumps(reply).encode())))
        self.send_header("Location", f"{self.server.url}/elsewhere")
        self.end_headers()
        self.wfile.write(content)
