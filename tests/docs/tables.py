"""The manual's generated tables. `python -m tests.docs.tables` rewrites them.

A page holds one between `<!-- table: NAME -->` and `<!-- /table -->`. To add one, give TABLES a
function that returns its Markdown.
"""

import re
from functools import partial

from agent.alert_kinds import ARRAY_KINDS, BATTERY_KINDS, EQUIPMENT_KINDS
from tests.docs import record_tables
from tests.docs.device_table import devices
from tests.docs.pages import PAGES, page_name, read, table
from tests.docs.site_keys import site_keys


def alerts(kinds):
    rows = [(f"`{name}`", kind.meaning, kind.remedy) for name, kind in kinds.items()]
    return table(("Kind", "What it means", "What to do"), rows)


TABLES = {
    "devices": devices,
    "site-keys": site_keys,
    "channels": record_tables.channels,
    "derived": record_tables.derived,
    "marks": record_tables.marks,
    "array-alerts": partial(alerts, ARRAY_KINDS),
    "battery-alerts": partial(alerts, BATTERY_KINDS),
    "equipment-alerts": partial(alerts, EQUIPMENT_KINDS),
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
