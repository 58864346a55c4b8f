import pytest

from tests.docs.pages import PAGES, page_name, read
from tests.docs.tables import MARKED, TABLES, refreshed


@pytest.mark.parametrize("page", [p for p in PAGES if "<!-- table" in read(p)], ids=page_name)
def test_generated_tables_are_current(page):
    text = read(page)
    assert len(MARKED.findall(text)) == text.count("<!-- table"), "a mark is malformed"
    assert text == refreshed(text), "run: python -m tests.docs.tables"


def test_each_table_is_on_one_page():
    shown = [found[2] for page in PAGES for found in MARKED.finditer(read(page))]
    assert sorted(shown) == sorted(TABLES)


def test_a_stale_table_is_replaced_and_the_rest_is_kept():
    fresh = refreshed("Before\n<!-- table: marks -->\n| old |\n<!-- /table -->\nAfter\n")
    assert fresh.startswith("Before\n<!-- table: marks -->\n| Mark |")
    assert fresh.endswith(" |\n<!-- /table -->\nAfter\n")
    assert "| old |" not in fresh
