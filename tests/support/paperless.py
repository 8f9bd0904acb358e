"""A stand-in for paperless-ngx on loopback, written from its API documentation."""

import email.policy
import hashlib
import json
import threading
import uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

TOKEN = "0f3a9c5e7d1b2468ace013579bdf02468ace1357"


class Paperless(ThreadingHTTPServer):
    """`version` is the API's. `fault` is called with each step, and may return a status, or "drop" to hang up."""

    def __init__(self, version=9):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.version, self.url = version, f"http://127.0.0.1:{self.server_port}/paper"
        self.documents, self.uploads, self.tasks = [], [], []
        self.fault, self.failure, self.is_consuming = lambda step: None, None, True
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
            twins = [n for n, each in enumerate(self.documents, 1) if each["document"] == task["upload"]["document"]]
            if twins or self.failure:
                task |= {
                    "status": "failure",
                    "data": {"duplicate_of": twins[0]} if twins else {"error_message": self.failure},
                }
            else:
                self.documents.append(task["upload"])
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
        result = (
            f"Not consuming {name}: It is a duplicate of x (#1)."
            if "duplicate_of" in data
            else data.get("error_message")
        )
        return {"task_id": task["id"], "status": task["status"].upper(), "task_file_name": name, "result": result}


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
