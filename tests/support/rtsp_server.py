"""An IP camera on loopback: real RTSP, with H.264 sent over the same TCP connection."""

import itertools
import re
import socketserver
import struct
import subprocess
import threading
import time
from contextlib import suppress

FPS = 30
DESCRIPTION = (
    "v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns=camera\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n"
    "m=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\na=fmtp:96 packetization-mode=1\r\na=control:track\r\n"
)


class RtspServer(socketserver.ThreadingTCPServer):
    """Plays a 320x240 test pattern at /live until it is told to `drop` its clients."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        command = "ffmpeg -v error -f lavfi -i testsrc=s=320x240:r=30:d=1 -pix_fmt yuv420p -preset ultrafast -g 5"
        stream = subprocess.run([*command.split(), "-threads", "1", "-f", "h264", "-"], capture_output=True, check=True)
        self.units = [unit for unit in re.split(b"\0?\0\0\1", stream.stdout) if unit]
        self.url = f"rtsp://127.0.0.1:{self.server_address[1]}/live"
        self.drops = 0

    def drop(self):
        self.drops += 1

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *exception):
        self.drop()
        self.shutdown()
        self.server_close()


class _Handler(socketserver.StreamRequestHandler):
    def handle(self):
        with suppress(OSError):
            while request := b"".join(itertools.takewhile(bytes.strip, self.rfile)).decode():
                method, url = request.split()[:2]
                body = DESCRIPTION if method == "DESCRIBE" else ""
                lines = [
                    "RTSP/1.0 200 OK" if "/live" in url else "RTSP/1.0 404 Not Found",
                    re.search(r"CSeq: \d+", request)[0],
                    "Session: 1",
                    f"Content-Length: {len(body)}",
                    *(["Transport: RTP/AVP/TCP;unicast;interleaved=0-1"] if method == "SETUP" else []),
                ]
                self.wfile.write("\r\n".join([*lines, "", body]).encode())
                if method == "PLAY":
                    self._play()
                    return

    def _play(self):
        drops, ticks = self.server.drops, 0
        for serial, unit in enumerate(itertools.cycle(self.server.units)):
            if drops != self.server.drops:
                return
            is_picture = unit[0] & 31 in (1, 5)
            packet = struct.pack(">2BH2I", 0x80, 96 | is_picture << 7, serial % 65536, ticks, 1) + unit
            self.wfile.write(struct.pack(">cBH", b"$", 0, len(packet)) + packet)
            if is_picture:
                ticks += 90000 // FPS
                time.sleep(1 / FPS)
