"""Run in a network namespace of its own: a station, and real clients of its scanner. Prints what they got as JSON."""

import json
import os
import subprocess
import sys
from pathlib import Path

import ifaddr
import zeroconf

from livescan.settings import Settings
from livescan.simulate import printing
from livescan.simulate.stage import Stage
from livescan.station.escl import jobs
from livescan.station.escl.announcing import SERVICE, announced
from tests.support.station import TOKEN, Desk, running, wait_for

SENDERS = ("Example Water Company", "Sample Heating Limited", "Model Insurance Group")


def main(home):
    assert {ip.ip for adapter in ifaddr.get_adapters() for ip in adapter.ips if isinstance(ip.ip, str)} <= {"127.0.0.1"}
    subprocess.run(["ip", "link", "set", "lo", "up", "multicast", "on"], check=True)
    (home / "dll.conf").write_text("airscan\n")
    stage, desk = Stage(size=(1280, 960), desk_kind="wood", turn_deg=90), Desk()

    def lay(number):
        stage.place(printing.letter(SENDERS[number], "14 November 2026", seed=number))
        desk.image = next(stage.rest(0.01)).image

    lay(0)
    jobs.FIRST_PAGE_S = jobs.NEXT_PAGE_S = 600.0
    settings = Settings(auto_capture=False, merge="median", frames=3)
    with running(home, open_sources=desk.open, settings=settings, escl=True, token=TOKEN) as station:
        with announced(["127.0.0.1"], station.call.port), zeroconf.Zeroconf(interfaces=["127.0.0.1"]) as asker:
            names = []
            zeroconf.ServiceBrowser(asker, SERVICE, handlers=[lambda name, **_: names.append(name)])
            found = asker.get_service_info(SERVICE, wait_for(lambda: names)[0], 30_000)
        url = f"http://{found.parsed_addresses()[0]}:{found.port}/{found.decoded_properties['rs']}"
        (home / "airscan.conf").write_text(f'[devices]\n"livescan" = {url}\n[options]\ndiscovery = disable\n')
        environment = os.environ | {"SANE_CONFIG_DIR": str(home)}
        scanimage = ["scanimage", "--format=png", "--resolution", "150"]
        subprocess.run([*scanimage, "--source", "Flatbed", "-o", home / "flatbed.png"], env=environment, check=True)
        lay(1)
        feeding = [*scanimage, "--source", "ADF", "--mode", "Gray", f"--batch={home}/feeder-%d.png"]
        with subprocess.Popen(feeding, env=environment) as feeder:
            wait_for((home / "feeder-1.png").exists)
            lay(2)
            wait_for((home / "feeder-2.png").exists)
            jobs.NEXT_PAGE_S = 0.0
    print(json.dumps({"feeder_status": feeder.returncode, "announced": found.decoded_properties}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
