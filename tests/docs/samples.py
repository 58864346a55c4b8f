"""The folder in which the manual's examples run. All its data is simulated."""

import gzip
import shutil

from msgspec.structs import replace

from agent.logs.writing import RecordWriter
from agent.simulator import Fault, Scenario, simulate
from agent.site import load_site
from agent.times import DAY, HOUR, parse_time
from tests.support.data import ROOT
from tests.support.playback import fill


def furnish(folder):
    shutil.copytree(ROOT / "config", folder / "config", ignore=shutil.ignore_patterns("state"))
    site = load_site(shutil.copy(ROOT / "config" / "site.yaml", folder))

    def records(start, days, spacing, *fault_kinds):
        start = parse_time(start, site.zone)
        faults = tuple(Fault(kind, start + DAY) for kind in fault_kinds)
        return simulate(Scenario(site, start, days, faults=faults, spacing=spacing)).records

    def write(name, block):
        opener = gzip.open if name.endswith(".gz") else open
        with opener(folder / name, "wt", encoding="utf-8", newline="") as stream:
            RecordWriter(stream, site.zone, list(block.columns)).write(block)

    write("log.csv", records("2025-01-01", 30, HOUR))
    write("june.csv", records("2025-06-29", 2, 300))
    write("july.csv.gz", records("2025-07-01", 2, 300, "string_open"))
    # The daemon that fills the store must not call the broker or take the port in the file.
    fill(replace(site, mqtt=None, web=None), records("2025-03-01", 3, 60, "array_offline"))
