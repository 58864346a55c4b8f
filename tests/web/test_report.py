import re

import numpy as np
import pytest

from agent.records import FINDINGS
from agent.times import DAY, HOUR
from tests.support.dashboard import words
from tests.support.sites import ARRAY, SITE, write_site
from tests.support.stores import START, records, verdict

HEALTHY, THROTTLED, SOILING = map(FINDINGS.index, ("healthy", "throttled", "soiling"))


def days(count, start=START):
    """Each day has four hours at 1000 W/m²: one healthy, two throttled and one soiled."""

    def daily(*values):
        return np.tile([0] * 10 + [*values] + [0] * 10, count)

    return records(
        24 * count,
        start,
        HOUR,
        poa_estimate=daily(1000, 1000, 1000, 1000),
        expected_power=daily(1000, 1000, 1000, 1000),
        pv_power=daily(1000, 250, 250, 800),
        lost_power=daily(0, 0, 0, 200),
        finding=daily(HEALTHY, THROTTLED, THROTTLED, SOILING),
        battery_voltage=25,
        load_current=3,
        net_current=-3,
        soc=0.9 - daily(0, 0.3, 0, 0),
    )


@pytest.fixture
def report(pvwarden, tmp_path):
    def run(*flags):
        result = pvwarden("report", tmp_path / "site.yaml", *flags)
        assert result.exit_code == 0, result.stderr
        return result.stdout

    return run


def test_the_figures_are_those_worked_out_on_paper(serve, report):
    serve(days(8))
    text = words(report("--since", "2025-06-02", "--until", "2025-06-12"))
    for figure in (
        "Reference yield 32.0",
        "Array yield 17.0",  # 18.4 kWh from 1.0804 kW
        "Performance ratio 53 %",
        "Usage factor 57 %",
        "Energy to the load 14.4 kWh",
        "Performance ratio at the load 42 %",
        "Not needed (throttled) 12.0 kWh",
        "Lost: soiling 1.60 kWh",
        "Data availability 80.0 %",
        "20 % of the period has no readings",
        "Lowest state of charge 60 %",
        "Equivalent full cycles 2.0",
    ):
        assert figure in text


def test_a_period_may_begin_and_end_within_a_day(serve, report):
    serve(days(4))
    text = words(report("--since", "2025-06-02T13:00", "--until", "2025-06-04T11:00"))
    assert "Delivered 4.10 kWh" in text  # 0.8, a whole day's 2.3, and 1.0


def test_the_minutes_before_the_first_record_are_no_gap(serve, report):
    serve(records(10, START + 50 * 60, pv_current=5))
    text = words(report("--until", "2025-06-02T01:00"))
    assert "Data availability 100.0 %" in text
    assert "has no readings" not in text


def test_a_day_of_25_hours_is_whole(serve, report):
    clocks_go_back = START + 146 * DAY - HOUR
    serve(days(3, clocks_go_back - DAY), site=SITE["site"] | {"timezone": "Europe/Paris"})
    text = words(report("--since", "2025-10-26", "--until", "2025-10-27"))
    assert "Data availability 100.0 %" in text
    assert "Energy out 1.88 kWh" in text


def test_several_arrays_each_have_a_column(serve, report):
    block = records(10, step=HOUR, **{"east.pv_power": 100, "west.pv_power": 300})
    serve(block, arrays=[ARRAY | {"name": "east"}, ARRAY | {"name": "west"}])
    assert "Delivered 1.00 kWh 3.00 kWh 4.00 kWh" in words(report())


def test_the_checklist_has_standing_and_returning_faults_and_the_routine(serve, report):
    flapping = [verdict("shading", severity=s, time=START + HOUR) for s in ("warning", None) * 2]
    once = [verdict("soiling", time=START + HOUR), verdict("soiling", severity=None)]
    server = serve(
        days(2), verdict(), *flapping, *once, battery=SITE["battery"] | {"type": "flooded"}
    )
    server.store.notes.add("", "Amina", START, "cleaned")
    text = words(report()).split("Checklist")[1].split("Yields")[0]
    assert "Look at it. Alert 1 stands. Something" in text
    assert "Shading came 2 times" in text
    assert "Soiling" not in text
    assert "distilled water" in text


def test_it_is_one_page_that_needs_nothing_else_and_keeps_text_as_text(serve, report):
    server = serve(days(2), verdict(message="<script>alert(1)</script>"))
    server.store.notes.add('<img src="x"> نظفت', "<b>Amina", START + HOUR)
    page = report()
    assert not re.search(r"<script|<img|<b>Amina|url\(|@import|(href|src)=\"(?!data:)", page)
    assert '<img src="x"> نظفت' in words(page)
    assert "<script>alert(1)</script>" in words(page)


def test_a_site_without_a_store_gets_a_report_that_says_so(report, tmp_path):
    write_site(tmp_path)
    assert "There are no records in this period" in report()
    assert "There are no records in this period" in report("--since", "2150-01-01")
    assert not (tmp_path / "state").exists()


@pytest.mark.parametrize("flags", [("--since", "soon"), ("--until", "0001-01-02")])
def test_a_bad_period_is_one_line(pvwarden, tmp_path, flags):
    result = pvwarden("report", write_site(tmp_path), *flags)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert flags[0] in result.stderr
