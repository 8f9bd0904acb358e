import socket
from contextlib import ExitStack

import pytest

from livescan.station.http.addresses import likeliest_first


@pytest.mark.parametrize(
    "adapter",
    [
        "VMware Virtual Ethernet Adapter for VMnet8",
        "Microsoft Wi-Fi Direct Virtual Adapter #2",
        "TAP-Windows Adapter V9",
        "bridge100",
    ],
)
def test_real_wifi_comes_before_a_virtual_adapter_on_a_home_address(adapter):
    assert likeliest_first([(adapter, "192.168.137.1"), ("Intel(R) Wi-Fi 6 AX201", "10.0.4.7")])[0] == "10.0.4.7"


def test_connections_beyond_the_limit_wait_their_turn(monkeypatch, request):
    monkeypatch.setattr("livescan.station.http.listener.MOST_CONNECTIONS", 2)
    port = request.getfixturevalue("station").call.port
    with ExitStack() as stack:
        clients = [stack.enter_context(socket.create_connection(("127.0.0.1", port), 60)) for _ in range(3)]
        for client in clients:
            client.sendall(b"GET /healthz HTTP/1.1\r\nHost: 127.0.0.1:%d\r\n\r\n" % port)
        assert all(b"200" in client.recv(4096) for client in clients[:2])
        clients[2].settimeout(0.5)
        with pytest.raises(TimeoutError):
            clients[2].recv(4096)
        clients[0].close()
        clients[2].settimeout(60)
        assert b"200" in clients[2].recv(4096)
