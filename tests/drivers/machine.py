"""Debian's own kernel under qemu, with this Python and this checkout shared read-only, and no network."""

import os
import platform
import shlex
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[2]
KERNEL = ROOT / "build" / "kernel"
LONGEST_S = 600
BOARDS = {"x86_64": (["-cpu", "Nehalem"], "ttyS0"), "aarch64": (["-M", "virt", "-cpu", "cortex-a72"], "ttyAMA0")}
INIT = """#!/busybox sh
/busybox mkdir -p /tools /proc /sys /dev /tmp /disk /stick /out
/busybox --install -s /tools
export PATH=/tools HOME=/tmp PYTHONPATH={root} OPENBLAS_NUM_THREADS=1
mount -t proc none /proc; mount -t sysfs none /sys; mount -t devtmpfs none /dev
for module in /modules/*; do
    case $module in
        *vivid*) {has_camera} && insmod $module n_devs=1 node_types=0x1 num_inputs=1 input_types=0;;
        *) insmod $module;;
    esac
done
share() {{ mkdir -p "$2"; mount -t 9p -o trans=virtio,msize=512000,$3 "$1" "$2"; }}
{shares}
ln -s usr/lib /lib; ln -s usr/lib64 /lib64
share out /out rw
mount -t ext4 /dev/vda /disk; mount -t exfat /dev/vdb /stick
{command}
sync; poweroff -f
"""


class Machine:
    """It has a disk at /disk and an exFAT stick at /stick, which outlast a boot. /out is the folder `out`."""

    def __init__(self, folder):
        subprocess.run([ROOT / ".ci" / "kernel"], check=True)
        self._folder, self.out = folder, folder / "out"
        self.out.mkdir()
        for name, maker in (("disk", "mkfs.ext4"), ("stick", "mkfs.exfat")):
            with (folder / name).open("wb") as image:
                image.truncate(128 * 2**20)
            maker = shutil.which(maker, path=os.environ["PATH"] + ":/usr/sbin:/sbin")
            subprocess.run([maker, folder / name], check=True, capture_output=True)

    @contextmanager
    def running(self, command, *, has_camera=False):
        """The lines that it prints. Leaving cuts the power, so whatever the kernel has not written is lost."""
        wanted = {Path(each).resolve() for each in ("/usr", "/etc/alternatives", sys.base_prefix, sys.prefix, ROOT)}
        shared = [path for path in sorted(wanted) if not wanted & set(path.parents)]
        shares = "\n".join(f"share s{n} {shlex.quote(str(path))} ro,cache=loose" for n, path in enumerate(shared))
        init = INIT.format(
            root=shlex.quote(str(ROOT)), shares=shares, command=command, has_camera=str(has_camera).lower()
        )
        board, console = BOARDS[platform.machine()]
        options = [*board, "-m", "1024", "-accel", "tcg", "-nic", "none", "-nographic", "-no-reboot"]
        options += ["-icount", "shift=0,sleep=off"]  # its clock counts instructions, so a busy host changes nothing
        options += ["-kernel", KERNEL / "vmlinuz", "-initrd", self._initrd(init)]
        options += ["-append", f"console={console} quiet loglevel=0 panic=-1 mitigations=off cryptomgr.notests"]
        for name in ("disk", "stick"):
            options += ["-drive", f"file={self._folder / name},format=raw,if=virtio"]
        for tag, path in [*((f"s{n}", path) for n, path in enumerate(shared)), ("out", self.out)]:
            rights = "" if tag == "out" else ",readonly=on"
            options += ["-virtfs", f"local,path={path},mount_tag={tag},security_model=none,multidevs=remap{rights}"]
        words = ["timeout", "-s", "KILL", str(LONGEST_S), f"qemu-system-{platform.machine()}", *options]
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with subprocess.Popen(words, **pipes, text=True, errors="replace", start_new_session=True) as qemu:
            try:
                yield qemu.stdout
            finally:
                if qemu.poll() is None:
                    os.killpg(qemu.pid, 9)
                qemu.stdout.read()  # until qemu itself has let go of the disks

    def _initrd(self, init):
        tree = self._folder / "initrd"
        shutil.copytree(KERNEL / "modules", tree / "modules", dirs_exist_ok=True)
        shutil.copy(shutil.which("busybox"), tree / "busybox")
        shutil.copy(KERNEL / "v4l2loopback.ko", tree)
        (tree / "init").write_text(init)
        (tree / "init").chmod(0o755)
        names = "\n".join(str(path.relative_to(tree)) for path in sorted(tree.rglob("*")))
        packed = subprocess.run(
            ["cpio", "-o", "-H", "newc"], input=names.encode(), cwd=tree, capture_output=True, check=True
        )
        (self._folder / "initrd.cpio").write_bytes(packed.stdout)
        return self._folder / "initrd.cpio"
