"""The shared logs, replayed and scored."""

import json
from runpy import run_path
from typing import NamedTuple

import numpy as np

from agent.diagnosis.engine import Diagnosis
from agent.logs import LogOptions, read_table, read_whole
from agent.records import FINDINGS, Block
from agent.site import load_site
from agent.times import DAY, parse_time
from tests.support.alerts import SIDE_EFFECTS, diagnose, is_advice, is_of_battery
from tests.support.data import DATA

SANDIA_COLUMNS = (
    "pv_voltage=Sys1Vdc_Avg",
    "pv_current=Sys1Str1Idc_Avg+Sys1Str2Idc_Avg",
    "temp_module=ModTemp1_Avg",
)
CURITIBA_CLASSES = ("normal", "module_short", "series_resistance", "array_offline", "shading")


class Score(NamedTuple):
    fault: str | None
    deadline: float | None
    named_after: float | None
    others: list[str]

    @property
    def right(self):
        on_time = self.named_after is not None and self.named_after <= self.deadline
        return not self.others and (on_time or self.fault is None)

    def of_array(self):
        """Without the battery's fault and alerts."""
        fault = None if is_of_battery(self.fault or "") else self.fault
        return self._replace(fault=fault, others=[x for x in self.others if not is_of_battery(x)])


def score_measured(name):
    """By the data's own scorer: the windows, those missed, and the false and the repeated alerts,
    all of arrays and sensors; and the years judged."""
    truth = json.loads((DATA / "real/truth.json").read_text())[name]
    truth["must"] = [window for window in truth["must"] if not is_of_battery(window["kinds"][0])]
    site = load_site(DATA / "real" / f"{name}.yaml")
    records = read_whole([DATA / "real" / log for log in truth["logs"]], site)
    alerts = [x.as_dict(site.zone) for x in diagnose(site, records) if not is_of_battery(x.kind)]
    return truth["must"], *run_path(DATA.parent / "tools/score_alerts.py")["score"](alerts, truth)


def truths(folder):
    """Of the synthetic logs in `offgrid` or `rough`, by their paths."""
    path = DATA / folder / "truth.json"
    logs = json.loads(path.read_text()) if path.exists() else {}
    return {f"{folder}/{name}": truth for name, truth in logs.items()}


def synthetic_log(name):
    folder = name.partition("/")[0]
    truth = truths(folder)[name]
    site = load_site(DATA / folder / truth["site"])
    return truth, site, read_whole([DATA / name], site)


def score_log(name, without=()):
    truth, site, records = synthetic_log(name)
    kept = {key: values for key, values in records.columns.items() if key not in without}
    onset = parse_time(truth["onset"], site.zone) if truth["fault"] else None
    drained = truth["lowest_soc"] < 0.5 or truth["longest_days_without_full_charge"] > 4
    named_after, others = None, []
    for alert in diagnose(site, Block(records.time, records.duration, kept)):
        if alert.kind == truth["fault"] and named_after is None and alert.raised > onset:
            named_after = (alert.raised - onset) / DAY
        elif not (is_advice(alert) or (drained and alert.kind in SIDE_EFFECTS)):
            others.append(alert.kind)
    return Score(truth["fault"], truth["deadline_days"], named_after, others)


def field_alerts(site_name, log_name, *columns):
    site = load_site(DATA / "field" / site_name)
    records = read_whole([DATA / "field" / log_name], site, LogOptions(columns=columns))
    return site, diagnose(site, records)


def curitiba_classes():
    """(label, our class) of each row above 100 W/m², judged alone and with nothing learned."""
    site = load_site(DATA / "field" / "curitiba.yaml")
    channels = {"irr": "poa_global", "pvt": "temp_module"}
    for number, array in enumerate(site.arrays, start=1):
        channels[f"vdc{number}"] = f"{array.name}.pv_voltage"
        channels[f"idc{number}"] = f"{array.name}.pv_current"
    # The rows have no times, so they are all put at one noon.
    noon = np.array([parse_time("2019-08-15T12:00", site.zone)])
    pairs = []
    for path in sorted((DATA / "field").glob("curitiba_*.csv")):
        table = read_table(path, numbers=[*channels, "f_nv"]).numbers
        for row in np.flatnonzero(table["irr"] > 100):
            columns = {name: table[header][row : row + 1] for header, name in channels.items()}
            block = Diagnosis(site).step(Block(noon, np.ones(1), columns)).block
            found = {FINDINGS[int(block[f"{array.name}.finding"][0])] for array in site.arrays}
            faults = found - {"healthy", "throttled", "undecided"}
            label = CURITIBA_CLASSES[int(table["f_nv"][row])]
            pairs.append((label, " and ".join(sorted(faults)) or "normal"))
    return pairs
