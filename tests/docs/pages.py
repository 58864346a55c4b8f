"""The manual's pages, and as much Markdown as its tests and tables need."""

import re
import textwrap

from tests.support.data import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

_FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)


def page_name(page):
    return str(page.relative_to(ROOT))


def read(page):
    return page.read_text(encoding="utf-8")


def blocks(text, *languages):
    """The fenced blocks in any of these languages, in order."""
    return [
        textwrap.dedent(body) for language, body in _FENCE.findall(text) if language in languages
    ]


def prose(text):
    return _FENCE.sub("", text)


def code(words, separator=", "):
    return separator.join(f"`{word}`" for word in words)


def table(headers, rows):
    def line(cells):
        return "| " + " | ".join(str(cell).replace("|", r"\|") for cell in cells) + " |"

    return "\n".join([line(headers), "|---" * len(headers) + "|", *map(line, rows)])
