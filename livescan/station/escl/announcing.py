"""Telling the local network of the scanner, by multicast DNS."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager

from livescan.errors import LivescanError
from livescan.station.escl.protocol import FORMATS, VERSION, host_name, scanner_name, scanner_uuid

SERVICE = "_uscan._tcp.local."


@contextmanager
def announced(addresses: Sequence[str], port: int) -> Iterator[None]:
    """On the interfaces that have these addresses, and no others."""
    try:
        import zeroconf
    except ImportError:
        raise LivescanError('For other computers to find the scanner by themselves: pip install ".[escl]"') from None
    facts = {
        "txtvers": "1",
        "Vers": VERSION,
        "rs": "eSCL",
        "ty": scanner_name(),
        "pdl": ",".join(FORMATS),
        "uuid": scanner_uuid(port),
        "cs": "color,grayscale",
        "is": "platen,adf",
        "duplex": "F",
    }
    server = f"{host_name(port)}."
    service = zeroconf.ServiceInfo(
        SERVICE, f"{scanner_name()}.{SERVICE}", port, properties=facts, server=server, parsed_addresses=[*addresses]
    )
    try:
        if not addresses:
            raise OSError("this machine is on no network")
        responder = zeroconf.Zeroconf(interfaces=[*addresses])
    except (OSError, RuntimeError) as error:
        raise LivescanError(f"The scanner cannot be announced ({error}). Add it by its address.") from None
    with closing(responder):
        responder.register_service(service, allow_name_change=True)
        yield
