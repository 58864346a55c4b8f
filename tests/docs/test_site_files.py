"""The site files that we ship or show are valid, and the reference's limits are the schema's."""

import re
from functools import reduce

import pytest
import yaml
from msgspec.structs import fields

from agent.errors import InputError
from agent.site import Site, load_site
from agent.times import parse_duration
from tests.docs.pages import PAGES, blocks, page_name, read
from tests.docs.site_keys import DURATION_LIMITS
from tests.support.data import ROOT
from tests.support.sites import make_site

CONFIG = ROOT / "config"
SECTIONS = {field.encode_name for field in fields(Site)}


def typical():
    return yaml.safe_load(read(CONFIG / "site.yaml"))


@pytest.mark.parametrize("file", sorted(CONFIG.glob("*.yaml")), ids=lambda file: file.name)
def test_each_example_is_valid_and_in_the_manual(file, pvwarden):
    result = pvwarden("check", file)
    assert result.exit_code == 0, result.stderr
    assert f"(../config/{file.name})" in read(ROOT / "docs" / "site-file.md")


def shown_site_files():
    for page in PAGES:
        for number, block in enumerate(blocks(read(page), "yaml"), 1):
            keys = set(re.findall(r"(?m)^(\w+):", block))
            if "site" in keys or keys <= SECTIONS:  # else a profile, a catalogue or a fleet's file
                yield pytest.param(block, id=f"{page_name(page)}-{number}")


@pytest.mark.parametrize("block", list(shown_site_files()))
def test_what_the_manual_shows_loads(block, tmp_path):
    """A few sections are tried within the typical site."""
    shown = yaml.safe_load(block)
    rest = {key: value for key, value in typical().items() if key not in shown}
    file = tmp_path / "site.yaml"
    file.write_text(block if "site" in shown else block + yaml.safe_dump(rest), encoding="utf-8")
    assert load_site(file).id


@pytest.mark.parametrize("key", DURATION_LIMITS)
def test_the_references_duration_limits_are_true(key, tmp_path):
    def load(seconds):
        sections = typical() | {"poll_interval": "1ms", "record_interval": "1h"}
        *path, name = key.replace("[]", "").split(".")
        section = reduce(lambda outer, inner: outer.setdefault(inner, {}), path, sections)
        (section[0] if "[]" in key else section)[name] = f"{seconds:.3f}s"
        make_site(tmp_path, **sections)

    for limit, beyond in zip(DURATION_LIMITS[key], (-0.001, 0.001), strict=True):
        if limit is not None:
            load(parse_duration(limit))
            with pytest.raises(InputError, match=key.rpartition(".")[2]):
                load(parse_duration(limit) + beyond)
