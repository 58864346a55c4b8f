"""Checks on what a crew types."""

from agent.errors import InputError

LONGEST_NAME = 80
LONGEST_TEXT = 4000


def checked_text(what: str, text: str, longest: int) -> str:
    """`text` trimmed, with plain line ends, and with nothing that UTF-8 cannot hold."""
    if len(text) > longest:
        raise InputError(f"{what} has {len(text)} characters. Shorten it to {longest}")
    text = text.encode(errors="replace").decode().replace("\r\n", "\n").replace("\0", "")
    return text.strip()


def checked_name(name: str) -> str:
    name = " ".join(checked_text("the name", name, LONGEST_NAME).split())
    if not name:
        raise InputError("the name is empty. Say who you are, for the log")
    return name
