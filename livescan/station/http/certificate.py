"""HTTPS, without which a phone's browser does not offer its camera."""

import ipaddress
import ssl
import tempfile
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from livescan.errors import LivescanError
from livescan.station.http.addresses import is_ip

LIFETIME = timedelta(days=397)  # Apple refuses more than 825 days, and some browsers more than 398
RENEW_BEFORE = timedelta(days=30)


def tls_context(certificate: Path, key: Path | None = None) -> ssl.SSLContext:
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(certificate, key, password="")  # without one, OpenSSL would wait at a prompt
    except OSError as error:
        cause = "it is no PEM certificate with a matching key" if isinstance(error, ssl.SSLError) else error.strerror
        raise LivescanError(
            f"Cannot use the certificate {certificate}: {cause}. Give PEM files without a password to --cert and --key."
        ) from None
    return context


def own_certificate(folder: Path, hosts: Sequence[str]) -> Path:
    """A self-signed certificate and its key in one file, kept while it fits so that a phone accepts it only once."""
    path = folder / "station.pem"
    names = [x509.IPAddress(ipaddress.ip_address(host)) if is_ip(host) else x509.DNSName(host) for host in hosts]
    if _still_fits(path, names):
        return path
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:  # readable by its owner alone
            file.write(_self_signed(names))
        Path(file.name).replace(path)
    except OSError as error:
        raise LivescanError(
            f"Cannot keep a certificate in {folder}: {error.strerror}. Make it writable, or give your own with --cert."
        ) from None
    return path


def fingerprint(path: Path) -> str:
    """The SHA-256 fingerprint, as a browser shows it."""
    return x509.load_pem_x509_certificate(path.read_bytes()).fingerprint(hashes.SHA256()).hex(":").upper()


def _still_fits(path: Path, names: Sequence[x509.GeneralName]) -> bool:
    try:
        certificate = x509.load_pem_x509_certificate(path.read_bytes())
        covered = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        tls_context(path)
    except (OSError, ValueError, x509.ExtensionNotFound, LivescanError):
        return False
    return set(names) <= set(covered) and certificate.not_valid_after_utc > datetime.now(UTC) + RENEW_BEFORE


def _self_signed(names: Sequence[x509.GeneralName]) -> bytes:
    key = rsa.generate_private_key(public_exponent=65537, key_size=2048)
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, "livescan station")])
    start = datetime.now(UTC) - timedelta(days=1)  # a phone's clock may be behind
    certificate = (
        x509.CertificateBuilder(
            subject, subject, key.public_key(), x509.random_serial_number(), start, start + LIFETIME
        )
        .add_extension(x509.SubjectAlternativeName(dict.fromkeys(names)), critical=False)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return certificate.public_bytes(pem) + secret
