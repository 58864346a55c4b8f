"""The names of the topics."""

from urllib.parse import quote

ROOT = "pvwarden"


def site_topic(site_id: str, name: str) -> str:
    return f"{ROOT}/{site_id}/{name}"


def alert_topic(site_id: str, kind: str, subject: str) -> str:
    return site_topic(site_id, f"alerts/{_level(kind)}/{_level(subject)}")


def _level(text: str) -> str:
    """`text` as one level of a topic: percent-encoded where MQTT would read a meaning into it."""
    return "".join(
        quote(char, safe="") if char in "/+#%" or not char.isprintable() else char for char in text
    )
