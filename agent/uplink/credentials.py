"""The password and certificates for a broker, read from their files."""

import ssl
from typing import NamedTuple

from agent.errors import InputError
from agent.site.mqtt import BrokerSettings
from firmware_bridge.text import unreadable


class Credentials(NamedTuple):
    password: str | None
    tls: ssl.SSLContext | None

    def __repr__(self) -> str:
        return "Credentials(...)"


def load_credentials(settings: BrokerSettings) -> Credentials:
    """Raises InputError for a file that cannot be used."""
    return Credentials(settings.password(), _tls_context(settings) if settings.tls else None)


def _tls_context(settings: BrokerSettings) -> ssl.SSLContext:
    for key in ("ca_file", "cert_file", "key_file"):
        if path := getattr(settings, key):
            try:
                path.open("rb").close()
            except OSError as error:
                raise InputError(f"mqtt.{key}: {unreadable(path, error)}") from None
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
    except ssl.SSLError:
        raise InputError(
            f"mqtt.ca_file: {settings.ca_file} holds no certificate. Give one in PEM format"
        ) from None
    if settings.cert_file:
        try:
            # Without a password here, OpenSSL would ask on the terminal and wait for ever.
            context.load_cert_chain(settings.cert_file, settings.key_file, password="")
        except ssl.SSLError:
            raise InputError(
                f"mqtt.cert_file: {settings.cert_file} and its key cannot be used. "
                "Give a matching pair in PEM format, the key without a passphrase"
            ) from None
    return context
