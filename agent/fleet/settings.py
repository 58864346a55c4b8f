"""The fleet file: which broker to watch, and whom to tell."""

import os
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated

from msgspec import Meta, field

from agent.alerts import SEVERITIES, Severity
from agent.site.mqtt import BrokerSettings
from agent.site.section import Duration, Section
from agent.site.web import WebSettings
from agent.times import MINUTE


class Rule(Section, frozen=True):
    url: Annotated[str, Meta(description="An Apprise URL")]
    severity: Annotated[Severity, Meta(description="The least severity to send")] = "info"
    sites: Annotated[
        tuple[str, ...], Meta(min_length=1, description="Site ids, in which * matches anything")
    ] = ("*",)

    def wants(self, site: str, severity: Severity) -> bool:
        return SEVERITIES.index(severity) >= SEVERITIES.index(self.severity) and any(
            fnmatchcase(site, pattern) for pattern in self.sites
        )


class FleetSettings(Section, frozen=True):
    mqtt: BrokerSettings = field(default_factory=BrokerSettings)
    web: WebSettings | None = None
    notify: tuple[Rule, ...] = ()
    silent_after: Annotated[
        Duration, Meta(description="A site that is not heard for this long is silent")
    ] = Duration(90 * MINUTE)
    state_file: Annotated[
        Path | None, Meta(description="Where the fleet remembers what it has told")
    ] = None

    def __post_init__(self) -> None:
        if self.silent_after <= 0:
            raise ValueError("silent_after must be above zero. The usual value is 90min")

    @property
    def state_path(self) -> Path:
        """By default it does not depend on the working folder, or a restart could repeat all."""
        if self.state_file is not None:
            return self.state_file
        home = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
        return home / "pvwarden" / "fleet-{}-{}.db".format(*self.mqtt.address)
