"""Stand-ins for cv2.VideoCapture. Each chooses its mode as that backend of OpenCV does, and keeps its own time."""

import time

import cv2
import numpy as np

WIDTH, HEIGHT, FOURCC, FPS = cv2.CAP_PROP_FRAME_WIDTH, cv2.CAP_PROP_FRAME_HEIGHT, cv2.CAP_PROP_FOURCC, cv2.CAP_PROP_FPS
MJPG, YUYV = (int.from_bytes(code, "little") for code in (b"MJPG", b"YUYV"))
RATES = (30, 24, 20, 15, 10, 7.5, 5)


def offers(code, sizes, most_fps=30):
    return [
        (*size, fps, code) for size in sizes for fps in (*RATES, 2) if (fps <= most_fps and fps != 2) or fps == most_fps
    ]


SMALL = [(640, 480), (800, 600), (1280, 720)]
PLAIN = offers(YUYV, SMALL[:1]) + offers(MJPG, SMALL)
C920 = [
    *offers(YUYV, SMALL[:2]),
    *offers(YUYV, [(1280, 720)], 10),
    *offers(YUYV, [(1920, 1080)], 5),
    *offers(YUYV, [(2304, 1296), (2304, 1536)], 2),
    *offers(MJPG, [*SMALL, (1920, 1080)]),
]


class Clock:
    now_s = 0.0

    def __call__(self):
        return self.now_s


class Driver:
    def __init__(self, name="Webcam", modes=PLAIN, *, level=0, busy=False, plugged=True, most_fps=30):
        self.name, self.modes, self.level, self.busy, self.plugged = name, modes, level, busy, plugged
        self.most_fps = most_fps  # what the light allows
        self.mode, self.clock = modes[0], Clock()
        self.wanted = {WIDTH: 640, HEIGHT: 480, FPS: 30}
        self.controls, self.changes, self.count = {}, 0, 0

    def set(self, name, value):
        if name in self.controls:
            self.controls[name] = value
        elif name in (WIDTH, HEIGHT, FOURCC, FPS, cv2.CAP_PROP_CONVERT_RGB):
            self.wanted[name], self.changes = value, self.changes + 1
            self.mode = self.choose(name) or self.mode
        else:
            return False
        return True

    def get(self, name):
        return dict(zip((WIDTH, HEIGHT, FPS, FOURCC), self.mode, strict=True)).get(name, self.controls.get(name, -1))

    def grab(self):
        return self.wait_for_frame()

    def wait_for_frame(self):
        self.clock.now_s += 1 / min(self.mode[2], self.most_fps)
        self.count += 1
        return self.plugged

    def read(self):
        time.sleep(0.01)
        image = np.full((self.mode[1], self.mode[0], 3), self.level, np.uint8)
        image[:16, :16] = 8 * self.count % 256
        return self.wait_for_frame(), image

    def release(self):
        pass

    def nearest(self, modes, width, height, fps):
        return min(modes, key=lambda m: (abs(m[0] - width) + abs(m[1] - height), -m[0] * m[1], abs(m[2] - fps)))


class V4l2(Driver):
    """It keeps the format, takes width and height as a pair, and can leave JPEG undecoded."""

    def choose(self, changed):
        code = self.wanted.get(FOURCC, YUYV)
        modes = [mode for mode in self.modes if mode[3] == code] or self.modes
        return changed != WIDTH and self.nearest(modes, *(self.wanted[name] for name in (WIDTH, HEIGHT, FPS)))

    def read(self):
        delivered, image = super().read()
        if self.wanted.get(cv2.CAP_PROP_CONVERT_RGB) != 0:
            return delivered, image
        jpeg = cv2.imencode(".jpg", image)[1].tobytes()
        return delivered, np.frombuffer(jpeg[:-2] + b"\1\2\3" + jpeg[-2:], np.uint8)[None]  # as a C270 pads it


class MediaFoundation(Driver):
    """Each change moves to the mode that is nearest the present one, in any format. Controls read as their defaults."""

    def choose(self, changed):
        present = dict(zip((WIDTH, HEIGHT, FPS), self.mode, strict=False)) | {changed: self.wanted[changed]}
        return self.nearest(self.modes, present[WIDTH], present[HEIGHT], present[FPS])

    def get(self, name):
        return 0 if name in self.controls else super().get(name)


class DirectShow(Driver):
    """A size that it lacks gives its default, any change loses the format, and it reports the rate that was asked.

    Only `read` waits for a frame. It sets automatic exposure, but has no way to report it.
    """

    def grab(self):
        return self.plugged

    def choose(self, changed):
        size = self.wanted[WIDTH], self.wanted[HEIGHT]
        modes = [mode for mode in self.modes if mode[:2] == size] or self.modes[:1]
        code = self.wanted[FOURCC] if changed == FOURCC else YUYV
        return self.nearest([mode for mode in modes if mode[3] == code] or modes, *size, self.wanted[FPS])

    def get(self, name):
        return {FPS: self.wanted[FPS], cv2.CAP_PROP_AUTO_EXPOSURE: -1}.get(name, super().get(name))


class AvFoundation(Driver):
    """It takes a size once it has both sides, runs as fast as it can, and reports the slowest rate allowed."""

    def choose(self, changed):
        return changed == HEIGHT and self.nearest(self.modes, self.wanted[WIDTH], self.wanted[HEIGHT], 30)

    def get(self, name):
        return min(mode[2] for mode in self.modes if mode[:2] == self.mode[:2]) if name == FPS else super().get(name)


BACKENDS = {
    V4l2: cv2.CAP_V4L2,
    MediaFoundation: cv2.CAP_MSMF,
    DirectShow: cv2.CAP_DSHOW,
    AvFoundation: cv2.CAP_AVFOUNDATION,
}
