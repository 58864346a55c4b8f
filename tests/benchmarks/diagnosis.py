"""Diagnosis on the shared logs, beside the plain rule of Tadj et al. (2014)."""

from collections import Counter

import numpy as np

from agent.diagnosis.engine import Diagnosis
from agent.diagnosis.latch import Latch
from agent.records import runs, solar_day
from agent.times import iso
from tests.support.data_sets import (
    SANDIA_COLUMNS,
    curitiba_classes,
    field_alerts,
    offgrid_log,
    offgrid_truth,
    score_offgrid,
)


def plain_rule(name):
    """Alerts by the paper alone: the datasheet's maximum power, d as the spread of the sunniest
    day's, shade where Rc and Rv both exceed 1.05, else a string. It gets our raise_after."""
    site, records = offgrid_log(name)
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


def main():
    print("| Log | Deadline, days | Named after | Without irradiance | The paper's rule raises |")
    print("|---|---|---|---|---|")
    for name in offgrid_truth():
        score, blind = score_offgrid(name), score_offgrid(name, ("poa_global", "ghi"))
        plain = ", ".join(f"{count} `{kind}`" for kind, count in sorted(plain_rule(name).items()))
        cells = name.removesuffix(".csv.gz"), score.deadline or "", outcome(score), outcome(blind)
        print("|", " | ".join(map(str, (*cells, plain or "nothing"))), "|")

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


if __name__ == "__main__":
    main()
