import re
from urllib.parse import unquote

import pytest

from tests.docs.pages import PAGES, page_name, prose, read


def links(page):
    """The page's relative links and images, as (file, anchor)."""
    text = re.sub(r"`[^`]*`", "", prose(read(page)))
    for target in re.findall(r"(?:\]\(|\b(?:src|srcset|href)=\")([^)\"\s]+)", text):
        if not re.match(r"\w+:", target):
            path, _, anchor = unquote(target).partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(read(page)))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_relative_links_resolve(page):
    broken = [
        f"{file.name}#{anchor}".rstrip("#")
        for file, anchor in links(page)
        if not file.exists() or (anchor and file.suffix == ".md" and anchor not in anchors(file))
    ]
    assert not broken
