"""This machine's own names and addresses, read from its interfaces. Nothing is sent or looked up."""

import ipaddress
import re
import socket
from collections.abc import Iterable

import ifaddr

WILDCARDS = ("0.0.0.0", "::")
LOCAL_NAMES = ("localhost", "127.0.0.1", "::1")
_VIRTUAL_ADAPTER = re.compile(
    r"^(docker|br-|bridge\d|veth|virbr|vmnet|vbox|tun|utun|tap|wg|zt|tailscale)"
    r"|virtual|vmware|hyper-v|vpn|wireguard|wintun"
)


def is_ip(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


def is_loopback(host: str) -> bool:
    return ipaddress.ip_address(host).is_loopback if is_ip(host) else host == "localhost"


def own_names() -> list[str]:
    name = socket.gethostname().lower()
    return [name, name.partition(".")[0] + ".local"] if name.isascii() else []


def own_addresses() -> list[str]:
    """The IPv4 addresses that another device may reach, likeliest first."""
    adapters = ifaddr.get_adapters()
    return likeliest_first((each.nice_name, ip.ip) for each in adapters for ip in each.ips if isinstance(ip.ip, str))


def likeliest_first(addresses: Iterable[tuple[str, str]]) -> list[str]:
    """Of `(adapter name, address)`: real adapters before containers and tunnels, then home networks first."""

    def rank(pair: tuple[str, str]) -> tuple[bool, ...]:
        adapter, address = pair[0].lower(), ipaddress.ip_address(pair[1])
        virtual = _VIRTUAL_ADAPTER.search(adapter) is not None
        return address.is_link_local, virtual, not address.is_private, not pair[1].startswith("192.168.")

    return [address for _, address in sorted(addresses, key=rank) if not is_loopback(address)]
