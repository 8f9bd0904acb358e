import ssl
import stat

import pytest

from livescan.errors import LivescanError
from livescan.station.http.addresses import likeliest_first
from livescan.station.http.certificate import own_certificate, tls_context
from tests.support.station import TOKEN, Client, running


def test_a_certificate_is_private_and_is_kept_until_the_address_changes(tmp_path):
    path = own_certificate(tmp_path, ["localhost", "192.0.2.1"])
    first = path.read_bytes()

    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert own_certificate(tmp_path, ["192.0.2.1"]).read_bytes() == first
    assert own_certificate(tmp_path, ["192.0.2.2"]).read_bytes() != first


def test_a_damaged_certificate_is_renewed_if_it_is_ours_and_named_if_it_is_the_users(tmp_path):
    (tmp_path / "station.pem").write_text("torn")
    with pytest.raises(LivescanError, match=r"station\.pem.*PEM"):
        tls_context(tmp_path / "station.pem")
    assert isinstance(tls_context(own_certificate(tmp_path, ["localhost"])), ssl.SSLContext)


def test_one_port_serves_https_and_sends_plain_requests_from_elsewhere_there(tmp_path):
    path = own_certificate(tmp_path, ["127.0.0.1"])
    with running(tmp_path, token=TOKEN, tls=tls_context(path)) as station:
        port = station.call.port
        secure = Client(port, TOKEN, tls=ssl.create_default_context(cafile=path))
        assert "Secure" in secure("GET", f"/?token={TOKEN}").headers["Set-Cookie"]
        assert station.call("GET", "/api/pages").status == 200

        reply = station.call("GET", "/watch?x=1", Host=f"192.0.2.1:{port}")
        assert (reply.status, reply.headers["Location"]) == (307, f"https://192.0.2.1:{port}/watch?x=1")


def test_the_wifi_address_comes_before_containers_and_tunnels():
    adapters = [("lo", "127.0.0.1"), ("docker0", "172.17.0.1"), ("eth0", "169.254.3.3"), ("wlan0", "10.0.0.8")]
    assert likeliest_first(adapters) == ["10.0.0.8", "172.17.0.1", "169.254.3.3"]
