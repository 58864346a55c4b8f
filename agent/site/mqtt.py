"""The `mqtt` section of the site file."""

import re
from pathlib import Path
from typing import Annotated

from msgspec import Meta

from agent.site.secret import check_one_source, read_password
from agent.site.section import Section

_NAME = r"[\w-]{1,63}(\.[\w-]{1,63})*\.?"
_IPV6 = r"([\da-fA-F]{0,4}:){2}[\w:.%]*"


class BrokerSettings(Section, frozen=True):
    """How to reach a broker, for a site and for the fleet."""

    host: Annotated[str, Meta(description="The broker's name or address")] = "127.0.0.1"
    port: Annotated[
        Annotated[int, Meta(ge=1, le=65535)] | None,
        Meta(description="1883 if left out, or 8883 with TLS"),
    ] = None
    tls: Annotated[
        bool, Meta(description="Encrypt, and check the broker's certificate and name")
    ] = False
    ca_file: Annotated[
        Path | None, Meta(description="Trust this authority (PEM) in place of the system's")
    ] = None
    cert_file: Annotated[Path | None, Meta(description="Client certificate (PEM)")] = None
    key_file: Annotated[
        Path | None, Meta(description="Its private key (PEM), unless cert_file holds it")
    ] = None
    username: Annotated[str | None, Meta(description="The name to log in with")] = None
    password_file: Annotated[Path | None, Meta(description="A file that holds the password")] = None
    password_env: Annotated[
        str | None, Meta(description="An environment variable that holds the password")
    ] = None

    def __post_init__(self) -> None:
        if not re.fullmatch(f"{_NAME}|{_IPV6}", self.host):
            raise ValueError(
                "host must be a bare name or address, such as broker.example.org. "
                "The port and the user have keys of their own"
            )
        check_one_source(self.password_file, self.password_env)
        if (self.password_file or self.password_env) and not self.username:
            raise ValueError("a password needs a username. Add one")
        if (self.ca_file or self.cert_file or self.key_file) and not self.tls:
            raise ValueError("certificates are only used with TLS. Add `tls: true`")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs its certificate. Add cert_file")

    @property
    def address(self) -> tuple[str, int]:
        return self.host, self.port or (8883 if self.tls else 1883)

    def password(self) -> str | None:
        return read_password("mqtt", self.password_file, self.password_env)


class MqttSettings(BrokerSettings, frozen=True):
    low_data: Annotated[
        bool, Meta(description="Send 15-minute means in place of every record; alerts go at once")
    ] = False
    home_assistant: Annotated[
        bool, Meta(description="Announce the site through Home Assistant's discovery")
    ] = True
    allow_ack: Annotated[
        bool, Meta(description="Let messages on the `ack` topic acknowledge alerts")
    ] = False
