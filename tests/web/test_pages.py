from urllib.parse import urlencode

import numpy as np
import pytest

from agent.records import FINDINGS
from agent.simulator import Fault
from agent.times import DAY, HOUR
from agent.web.wording import figure
from tests.support.dashboard import dashboard, fill_simulated, readouts, words
from tests.support.http import fetch
from tests.support.sites import ARRAY, SITE, make_site
from tests.support.stores import START, records, verdict

SPANS = ("day", "week", "month", "year")
PAGES = ["/", "/alerts", "/log", "/devices", "/report", "/metrics", "/healthz", "/api/status"]
PAGES += [f"/{tab}?span={span}" for tab in ("array", "battery") for span in SPANS]
FORM = {"Content_Type": "application/x-www-form-urlencoded"}


def read(server, path):
    answer = fetch(server.port, path)
    assert answer.status == 200, (path, words(answer.text))
    return answer.text


def post(server, path, **fields):
    return fetch(server.port, path, "POST", urlencode(fields), **FORM)


def test_the_first_screen_says_what_is_wrong_and_what_to_do(faulty):
    text = words(read(faulty, "/"))
    assert "This site needs attention now 1 alert stands." in text
    assert text.index("Check the string fuses") < text.index("Solar power")


@pytest.mark.parametrize(
    ("block", "later", "title"),
    [
        (None, 0, "Waiting for the first record"),
        (records(5, battery_voltage=25), 300, "All is well"),
        (records(5, battery_voltage=25), HOUR, "Records have stopped"),
        (records(5, ghi_estimate=0), 300, "No readings are coming in"),
    ],
)
def test_all_is_well_only_on_fresh_readings(serve, block, later, title):
    assert f"<h1>{title}</h1>" in read(serve(block, now=START + later), "/")


def test_a_standing_alert_is_shown_with_a_warning_when_the_data_is_stale(serve):
    text = words(read(serve(records(5, battery_voltage=25), verdict(), now=START + DAY), "/"))
    assert "The last record is from 2 Jun 2025, 00:05" in text
    assert "This site needs attention" in text


@pytest.mark.parametrize("sections", [{}, {"arrays": None, "battery": None}])
def test_every_page_opens_on_an_empty_store(serve, sections):
    server = serve(**sections)
    for path in PAGES:
        assert "nan" not in words(read(server, path)).split()
    assert ('href="/battery"' in read(server, "/")) == (not sections)


@pytest.mark.parametrize(
    ("place", "sections", "says"),
    [
        ({"latitude": -78}, {}, "There was no daylight"),
        ({"latitude": 78}, {"battery": None}, "No shade seen"),
        (
            {"latitude": 1, "longitude": 179, "timezone": "Pacific/Kiritimati"},
            {
                "arrays": [
                    ARRAY,
                    ARRAY | {"name": "b", "controller": "pwm", "modules_per_string": 2},
                ]
            },
            "Power against expected · main",
        ),
    ],
    ids=["polar night", "midnight sun without a battery", "two arrays on the equator"],
)
def test_every_page_opens_at_unusual_sites(tmp_path, place, sections, says):
    site = make_site(tmp_path, site=SITE["site"] | place, record_interval="10min", **sections)
    fill_simulated(site, START + 14 * HOUR, 2, spacing=600, climate="cloudless")
    with dashboard(site) as server:
        for path in PAGES:
            assert "nan" not in words(read(server, path)).split()
        assert says in words(read(server, "/array"))


def test_each_span_shows_the_same_power(serve):
    throttled = FINDINGS.index("throttled")
    server = serve(
        records(
            48,
            step=1800,
            pv_current=3,
            pv_power=200,
            expected_power=500,
            band=50,
            finding=throttled,
        )
    )
    day, week, month = (
        readouts(read(server, f"/array?date=2025-06-02&span={s}")) for s in SPANS[:3]
    )
    noon = {
        "Finding": "Throttled",
        "Healthy band": "450 to 550 W",
        "Expected": "500 W",
        "Measured": "200 W",
    }
    assert day["Power against expected"]["Mon 2 Jun, 12:00"] == noon
    assert week["Power against expected"]["Mon 2 Jun, 12:00"] == noon
    assert month["Energy against expected"]["Mon 2 Jun 2025"] == {
        "Healthy band": "10.80 to 13.20 kWh",
        "Delivered": "4.80 kWh",
        "Not needed (throttled)": "7.20 kWh",
        "Expected": "12.00 kWh",
    }


def test_stepping_stops_at_the_first_day_and_at_today(faulty):
    today, first = read(faulty, "/array"), read(faulty, "/array?date=2025-06-01")
    assert 'href="?date=2025-06-06" aria-label="Earlier"' in today
    assert 'aria-label="Later"' not in today
    assert 'href="?date=2025-06-02" aria-label="Later"' in first
    assert 'aria-label="Earlier"' not in first


def test_an_open_string_puts_the_point_at_half_the_curves_current(faulty):
    chart = readouts(read(faulty, "/alerts/1"))["Operating point"]
    measured, expected = (
        {name: float(text.split()[0]) for name, text in chart[point].items()}
        for point in ("Measured", "Expected point")
    )
    assert measured["Current"] == pytest.approx(expected["Current"] / 2, rel=0.1)
    assert measured["Voltage"] == pytest.approx(expected["Voltage"], rel=0.05)


def test_morning_shade_is_mapped_in_the_east(tmp_path):
    site = make_site(tmp_path, record_interval="5min")
    shade = Fault("shading", START - 3 * DAY, depth=0.5, hours=(8, 10))
    fill_simulated(
        site, START, 8, faults=(shade,), spacing=300, climate="cloudless", load_watts=250
    )
    with dashboard(site) as server:
        cells = readouts(read(server, "/array"))["Where shade falls"]
    shaded = [head for head, cell in cells.items() if int(cell["In shade"].split()[0]) > 20]
    bearings = [int(head.split()[1].rstrip("°,")) for head in shaded]
    assert bearings
    assert 70 < min(bearings) <= max(bearings) < 130


EVIDENCE = {
    ("shading", "main"): "Where shade falls",
    ("string_open", "main"): "Array current",
    ("module_short", "main"): "Array voltage",
    ("series_resistance", "main"): "Voltage against current",
    ("soiling", "main"): "Energy against expected",
    ("snow", "main"): "Power against expected",
    ("array_offline", "main"): "Power against expected",
    ("underperformance", "main"): "Array current",
    ("battery_resistance", "battery"): "Internal resistance",
    ("battery_overcharge", "battery"): "Battery voltage",
    ("battery_undercharge", "battery"): "Battery voltage",
    ("battery_low", "battery"): "State of charge",
    ("battery_capacity", "battery"): "Usable capacity",
    ("battery_temperature", "battery"): "Battery temperature",
    ("blackout_risk", "battery"): "State of charge",
    ("irradiance_sensor", "poa_global"): "Irradiance",
    ("sensor_fault", "temp_battery"): "Battery temperature",
    ("device_offline", "meter"): "Readings in each record",
    ("controller_fault", "main"): "Battery voltage",
    ("clock", "system"): "Readings in each record",
    ("setup", "site"): "Readings in each record",
    ("diagnosis", "battery"): "Readings in each record",
    ("storage", "disk"): "Readings in each record",
    ("snow", "an-array-since-removed"): "Readings in each record",
}


def test_each_kind_of_alert_has_its_chart(serve):
    array = {"pv_voltage": 60, "pv_current": 5, "pv_power": 300, "expected_power": 400, "rv": 1.1}
    battery = {"battery_voltage": 25, "temp_battery": 20, "soc": 0.8, "resistance": 0.01}
    block = records(48, step=1800, finding=2, poa_global=500, capacity=280, **array, **battery)
    server = serve(block, *(verdict(*key, time=START + 20 * HOUR) for key in EVIDENCE))
    for alert in server.store.alerts.standing():
        charts = readouts(read(server, f"/alerts/{alert.id}"))
        assert charts[EVIDENCE[alert.kind, alert.subject]], alert.kind


def test_a_gap_in_the_records_is_not_drawn_across(serve):
    voltage = np.where(np.arange(120) // 40 == 1, np.nan, 25)
    page = read(serve(records(120, battery_voltage=voltage)), "/battery")
    assert page.split('class="line stored" d="')[1].split('"')[0].count("M") == 2


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("/array?span=decade", 400, "Use day, week, month, year"),
        ("/array?array=west", 400, "'west' is unknown. Use main"),
        ("/battery?date=tomorrow", 400, "'tomorrow' is not a time"),
        ("/battery?date=0001-01-01", 400, "out of range"),
        ("/array?spam=day", 400, "no parameter 'spam'"),
        ("/array?span=%ff", 400, "not UTF-8"),
        ("/report?since=2025-06-03&until=2025-06-02", 400, "must be before until"),
        ("/report?since=2020-01-01&until=2025-06-02", 200, "1 Jun 2025, 11:00 to 2 Jun"),
        ("/report?since=2020-01-01&until=2024-01-01", 400, "up to 400 days"),
        ("/alerts/99", 404, "no alert 99"),
        ("/static/absent.css", 404, "does not exist"),
    ],
)
def test_a_bad_address_is_answered_with_its_cause(faulty, path, status, cause):
    answer = fetch(faulty.port, path)
    assert (answer.status, cause in words(answer.text)) == (status, True), words(answer.text)


def test_a_refused_note_keeps_what_was_typed(serve):
    server = serve()
    answer = post(server, "/log/notes", text="A long story", type="cleaned", by=" ")
    assert answer.status == 400
    assert "The name is empty" in answer.text
    assert "A long story</textarea>" in answer.text
    assert '<option value="cleaned" selected>' in answer.text
    assert server.store.notes.between() == []


def test_the_log_leads_to_its_older_entries(serve):
    server = serve()
    for number in range(60):
        server.store.notes.add(f"Visit {number}.", "Amina", START + number)
    newest = read(server, "/log")
    older = read(server, "/log" + newest.split('href="')[-1].split('"')[0])
    counts = [(newest + older).count(f"Visit {number}.") for number in range(60)]
    assert counts == [1] * 60
    assert "Visit 59." in newest


def test_with_a_password_a_change_needs_the_login(serve):
    server = serve(records(5, battery_voltage=25), verdict(), password="open sesame")
    assert "Log in to do this" in read(server, "/alerts/1")
    assert post(server, "/alerts/1/ack", by="Amina").status == 401
    assert server.store.alerts.get(1).acknowledged is None


def test_a_time_in_the_evidence_is_written_like_the_others():
    assert figure("since", "2025-04-15T10:30:00+01:00") == ("Since", "15 Apr 2025, 10:30")
