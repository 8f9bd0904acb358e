"""The addresses at which the station is reached, and their QR codes."""

import segno
from segno.helpers import make_wifi_data
from yarl import URL

from livescan.station.http.addresses import LOCAL_NAMES, WILDCARDS, is_loopback, own_addresses
from livescan.station.options import Options
from livescan.station.schemas import Link


def outside_url(options: Options, port: int) -> URL:
    """For other devices. Worked out each time, since a laptop changes networks."""
    if options.public_url is not None:
        return options.public_url
    host = options.host
    if host in WILDCARDS:
        host = next(iter(own_addresses()), "localhost")
    return URL.build(scheme="https" if options.tls else "http", host=host, port=port)


def local_url(options: Options, port: int) -> URL:
    """For a browser on this machine, which needs no certificate."""
    host = "127.0.0.1" if options.host in WILDCARDS else options.host
    return URL.build(scheme="http", host=host, port=port) if host in LOCAL_NAMES else outside_url(options, port)


def is_shared(options: Options) -> bool:
    return options.public_url is not None or not is_loopback(options.host)


def network_code(name: str, password: str | None) -> str:
    """The QR code by which a phone joins a Wi-Fi network."""
    content = make_wifi_data(name, password or None, "WPA" if password else "nopass")
    return segno.make_qr(content, error="m", encoding="utf-8").svg_data_uri(light="#fff", omitsize=True)


def link_to(url: URL) -> Link:
    return Link(str(url), segno.make_qr(str(url), error="m").svg_data_uri(light="#fff", omitsize=True))
