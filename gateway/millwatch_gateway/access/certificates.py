"""The certificate that the API and the embedded broker show: the user's, or the gateway's own."""

import logging
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization

from millwatch_gateway.access import authority
from millwatch_gateway.access.names import own_addresses, own_names
from millwatch_gateway.errors import OperationError
from millwatch_gateway.settings import Settings
from millwatch_planner.errors import InputError

log = logging.getLogger(__name__)

WARN_BEFORE_EXPIRY = timedelta(days=14)


def pair_in_use(data: Path, settings: Settings) -> tuple[Path, Path] | None:
    """The certificate's file and the key's, which need not exist yet. None without TLS."""
    if not settings.tls:
        return None
    if settings.tls_certificate:
        return settings.tls_certificate, settings.tls_key or settings.tls_certificate
    folder = data / authority.FOLDER
    return folder / authority.CERTIFICATE, folder / authority.KEY


def prepare_pair(data: Path, settings: Settings) -> tuple[Path, Path] | None:
    """Like `pair_in_use`, but made if need be, and checked."""
    if (pair := pair_in_use(data, settings)) is None:
        return None
    if not settings.tls_certificate:
        try:
            authority.issue(data, [*own_names(settings.further_names), *own_addresses()])
        except OperationError as error:  # a full disk
            if not pair[0].exists():
                raise
            log.warning("%s The certificate lacks a new name or address.", error)
    end = check_pair(*pair).not_valid_after_utc
    # Only a warning: boards on USB must go on, and this computer's clock may be what is wrong.
    if end - datetime.now(UTC) < WARN_BEFORE_EXPIRY:
        log.warning("The certificate %s is valid only until %s. Renew it.", pair[0], end.date())
    return pair


def certificate_for_boards(data: Path, settings: Settings) -> bytes | None:
    """What a board must trust, as DER. None for an external broker without `broker_ca`."""
    if settings.broker:
        trusted = read_certificates(settings.broker_ca)[0] if settings.broker_ca else None
    elif settings.tls_certificate:
        trusted = read_certificates(settings.tls_certificate)[-1]  # the top of its chain
    else:
        trusted = authority.authority(data)
    return trusted.public_bytes(serialization.Encoding.DER) if trusted else None


def check_pair(certificate: Path, key: Path) -> x509.Certificate:
    """Gives the gateway's certificate, or says what is wrong with the two files."""
    first, *chain = read_certificates(certificate)
    content = _read(key)
    try:
        public = serialization.load_pem_private_key(content, None).public_key()
    except TypeError:
        raise InputError(
            f"{key} has a passphrase, which nobody is there to type. "
            f"Remove it with: openssl pkey -in {key} -out plain-key.pem"
        ) from None
    except (ValueError, UnsupportedAlgorithm):
        raise InputError(
            f"{key} holds no private key in PEM form. Set tls_key to the file with a line "
            "BEGIN PRIVATE KEY."
        ) from None
    if any(public == each.public_key() for each in chain) and public != first.public_key():
        raise InputError(f"In {certificate} the gateway's own certificate must come first.")
    if public != first.public_key():
        raise InputError(f"{key} is not the key of the certificate in {certificate}.")
    return first


def read_certificates(path: Path) -> list[x509.Certificate]:
    content = _read(path)
    try:
        return x509.load_pem_x509_certificates(content)
    except ValueError:
        raise InputError(
            f"{path} holds no certificate in PEM form, which has a line BEGIN CERTIFICATE. "
            f"Convert a binary one with: openssl x509 -inform der -in {path} -out certificate.pem"
        ) from None


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
