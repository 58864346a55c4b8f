"""The `web` section of the site file."""

import re
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated

from msgspec import Meta

from agent.site.secret import check_one_source, read_password
from agent.site.section import Section


class WebSettings(Section, frozen=True):
    listen: Annotated[
        str, Meta(description="Address and port; any address but loopback needs a password")
    ] = "127.0.0.1:8080"
    password_file: Annotated[Path | None, Meta(description="A file that holds the password")] = None
    password_env: Annotated[
        str | None, Meta(description="An environment variable that holds the password")
    ] = None
    allowed_hosts: Annotated[
        tuple[str, ...],
        Meta(description="Names by which the page is opened, besides localhost and addresses"),
    ] = ()

    def __post_init__(self) -> None:
        check_one_source(self.password_file, self.password_env)
        protected = self.password_file is not None or self.password_env is not None
        if not ip_address(self.address[0]).is_loopback and not protected:
            raise ValueError(
                f"listen {self.listen!r} opens the page to other machines, which needs a "
                "password. Set password_file or password_env, or listen on 127.0.0.1"
            )
        for name in self.allowed_hosts:
            if not re.fullmatch(r"[\w.-]{1,253}", name):
                raise ValueError(
                    f"allowed_hosts: {name!r} is not a bare name. Write it as in well-7.local"
                )

    @property
    def address(self) -> tuple[str, int]:
        """Port 0 asks for any free port."""
        host, _, port = self.listen.rpartition(":")
        try:
            address = ip_address("127.0.0.1" if host == "localhost" else host.strip("[]"))
            if 0 <= int(port) <= 65535:
                return str(address), int(port)
        except ValueError:
            pass
        raise ValueError(
            f'listen {self.listen!r} is not an address and a port. Write it as "127.0.0.1:8080"'
        )

    def password(self) -> str | None:
        return read_password("web", self.password_file, self.password_env)
