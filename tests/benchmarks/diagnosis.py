"""Every figure of the array diagnosis. Name parts to run only those; all take about 15 minutes."""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from agent.diagnosis.engine import Diagnosis
from agent.diagnosis.latch import Latch
from agent.records import runs, solar_day
from agent.times import iso
from tests.benchmarks import simulated_sites
from tests.support.bangkok import BangkokSky
from tests.support.data_sets import (
    SANDIA_COLUMNS,
    curitiba_classes,
    field_alerts,
    score_log,
    score_measured,
    synthetic_log,
    truths,
)


def plain_rule(name):
    """Alerts by the paper alone: the datasheet's maximum power, d as the spread of the sunniest
    day's, shade where Rc and Rv both exceed 1.05, else a string. It gets our raise_after."""
    _, site, records = synthetic_log(name)
    block = Diagnosis(site).step(records).block
    v_mp, _, p_mp = site.arrays[0].curve(block["poa_effective"], block["temp_cell"]).max_power()
    days = [
        p_mp[start:stop] for start, stop in runs(solar_day(block.time, site.location.longitude))
    ]
    sunniest = max(days, key=np.nansum)
    outside = np.abs(block["pv_power"] - p_mp) > 2 * sunniest[sunniest > 0].std()
    shade = (v_mp > 1.05 * block["pv_voltage"]) & (p_mp > 1.05 * v_mp * block["pv_current"])
    flips = Latch().advance(block, outside, ~outside & (p_mp > 0), site.alerts.raise_after)
    return Counter("shading" if shade[f.row] else "string_open" for f in flips if f.standing)


def outcome(score):
    named = "silent" if score.named_after is None else f"{score.named_after:.1f}"
    return ", ".join([named, *(f"FALSE {kind}" for kind in score.others)])


def measured():
    for name in ("hut-a", "hut-b", "hut-c", "polar", "campus"):
        windows, missed, false, repeats, years = score_measured(name)
        print(f"{name}, {years:.1f} years: {len(windows) - len(missed)} of {len(windows)} found")
        for word, alerts in (("FALSE", false), ("REPEAT", repeats)):
            for alert in alerts:
                print(f"  {word} {alert['kind']} {alert['subject']} {alert['raised']}")


def rough():
    for name in truths("rough"):
        score = score_log(name).of_array()
        print(f"{name:58}{outcome(score)}{'' if score.right else '  WRONG'}")


def bangkok():
    with tempfile.TemporaryDirectory() as folder:
        sky = BangkokSky(Path(folder))
    for kind, days in (("string_open", 22), ("shading", 22), (None, 61)):
        print(f"{kind or 'healthy'}, for {days} days from:")
        for start in sky.spells(days):
            alerts = (f"{name} after {day:.1f} days" for name, day in sky.alerts(start, days, kind))
            print(f"  {iso(start, sky.site.zone)[:10]} {', '.join(alerts) or 'silent'}")


def simulated():
    simulated_sites.main([])


def offgrid():
    print("| Log | Deadline, days | Named after | Without irradiance | The paper's rule raises |")
    print("|---|---|---|---|---|")
    for name in truths("offgrid"):
        score, blind = score_log(name), score_log(name, ("poa_global", "ghi"))
        plain = ", ".join(f"{count} `{kind}`" for kind, count in sorted(plain_rule(name).items()))
        cells = name.removesuffix(".csv.gz"), score.deadline or "", outcome(score), outcome(blind)
        print("|", " | ".join(map(str, (*cells, plain or "nothing"))), "|")


def field():
    for site, alerts in (
        field_alerts("sandia.yaml", "sandia_2015_11_11.dat", *SANDIA_COLUMNS),
        field_alerts("nist.yaml", "nist_2017_h1.csv", "temp_air=T_GND"),
    ):
        print(f"\n{site.id}")
        for alert in alerts:
            end = iso(alert.cleared, site.zone) if alert.cleared else "standing"
            print(f"  {alert.kind:14} {iso(alert.raised, site.zone)}  {end}")

    pairs = curitiba_classes()
    right = sum(label == ours for label, ours in pairs)
    print(f"\ncuritiba: {right} of {len(pairs)} rows in the right class, {right / len(pairs):.1%}")
    for (label, ours), count in sorted(Counter(pairs).items()):
        print(f"  {label:18} as {ours:32} {count}")


PARTS = {part.__name__: part for part in (measured, field, offgrid, rough, bangkok, simulated)}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        print(f"\n== {name}", flush=True)
        PARTS[name]()
