"""Against real drivers: vivid as the camera, v4l2loopback, uinput as the pedal, exFAT as the stick, and ext4."""

import json
import shlex
import sys

from pypdf import PdfReader

from livescan.store.folder import ScanFolder
from tests.drivers.machine import Machine
from tests.support.folders import whole_pages

CUT_AFTER_PAGES = 7


def test_camera_pedal_stick_and_a_power_cut(tmp_path):
    """One test, since the machine takes long to start."""
    machine, seen, printed = Machine(tmp_path), {}, []
    with machine.running(f"{shlex.quote(sys.executable)} -m tests.drivers.guest", has_camera=True) as lines:
        for line in lines:
            printed.append(line)
            seen |= json.loads(line) if line.startswith("{") else {}
            if seen.get("announced") == CUT_AFTER_PAGES:
                break
    assert seen.get("announced") == CUT_AFTER_PAGES, "".join(printed)

    assert seen["mode"] == seen["mode_after"] == [720, 1280, 3]  # its 1080p comes at 5 frames a second
    assert seen["offered"] == {"exposure": [0, 255]}
    assert seen["automatic"] and not seen["automatic_when_held"] and seen["automatic_when_back"]
    assert seen["unplugged"] == ["lost", "back"]
    assert seen["asked"] == [[320, 180], [False, 77]] and seen["automatic_at_exit"]

    device, shape, error_levels = seen["virtual"]
    assert "modprobe v4l2loopback" in seen["without_driver"]
    assert (device, shape) == ("/dev/video9", [720, 1280, 3]) and error_levels < 3

    first, gone, back, second = seen["pedal"]
    assert (first, second) == ("b", "b") and "has gone" in gone and "is back" in back

    with machine.running("cp -r /disk/scan /stick /out") as lines:
        lines.read()
    (delivered,) = (machine.out / "stick").iterdir()
    assert delivered.name == "scan_Büro.pdf" and len(PdfReader(delivered).pages) == seen["delivered"] == 3
    with ScanFolder(machine.out / "scan") as folder:
        pages = whole_pages(folder)
    assert pages == list(range(1, len(pages) + 1)) and len(pages) >= CUT_AFTER_PAGES
