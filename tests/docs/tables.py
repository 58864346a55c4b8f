"""The manual's generated tables. `python -m tests.docs.tables` rewrites them.

A page holds one between `<!-- table: NAME -->` and `<!-- /table -->`. To add one, give TABLES a
function that returns its Markdown.
"""

import re

from tests.docs import record_tables
from tests.docs.device_table import devices
from tests.docs.pages import PAGES, page_name, read
from tests.docs.site_keys import site_keys

TABLES = {
    "devices": devices,
    "site-keys": site_keys,
    "channels": record_tables.channels,
    "derived": record_tables.derived,
    "marks": record_tables.marks,
}
MARKED = re.compile(r"(<!-- table: (\S+) -->\n).*?(<!-- /table -->)", re.DOTALL)


def refreshed(text):
    return MARKED.sub(lambda found: f"{found[1]}{TABLES[found[2]]()}\n{found[3]}", text)


if __name__ == "__main__":
    for page in PAGES:
        text = read(page)
        if (fresh := refreshed(text)) != text:
            page.write_text(fresh, encoding="utf-8")
            print(f"Rewrote {page_name(page)}")
