import re
import shutil

from hypothesis import given
from hypothesis import strategies as st
from jinja2 import Environment, StrictUndefined

from agent.uplink import home_assistant
from agent.uplink.counters import Counters
from tests.support.broker import wait_for
from tests.support.sites import ARRAY, SITE, make_site
from tests.support.uplinked_site import Station

# From Home Assistant's sensor documentation.
UNITS = {
    "battery": {"%"},
    "current": {"A", "mA"},
    "duration": {"d", "h", "min", "s"},
    "energy": {"Wh", "kWh", "MWh"},
    "irradiance": {"W/m²"},
    "power": {"W", "kW"},
    "temperature": {"°C", "°F", "K"},
    "voltage": {"V", "mV"},
    "wind_speed": {"m/s", "km/h"},
}


def shown(config, state):
    """Home Assistant's templates are Jinja's."""
    jinja = Environment(undefined=StrictUndefined)
    return {
        key: jinja.from_string(entity["value_template"]).render(value_json=state)
        for key, entity in config["components"].items()
    }


def test_the_entities_read_the_published_state(tmp_path, broker, office):
    station = Station(tmp_path, broker.settings)
    station.record(pv_power=600, soc=0.815, temp_air=21.5, finding=2)
    station.raise_alert("soiling", severity="info")
    station.raise_alert()
    with station:
        state = wait_for(lambda: office.json("/state"))[-1]
    (config,) = office.json("homeassistant/device/pvwarden_well-7/config")
    assert config["state_topic"] == "pvwarden/well-7/state"
    assert config["availability_topic"] == "pvwarden/well-7/status"
    expected = {"pv_power": "600.0", "soc": "81.5", "temp_air": "21.5", "finding": "healthy"}
    expected |= {"pv_energy": "0.01", "pv_voltage": "None", "problem": "ON", "alerts": "2"}
    assert shown(config, state).items() >= expected.items()
    assert shown(config, state)["worst_alert"] == "string_open on main"
    assert "wind_speed" not in config["components"]


def test_ids_classes_and_units_are_ones_that_home_assistant_takes(tmp_path):
    arrays = [ARRAY | {"name": name} for name in ("été", "ètè")]
    site = make_site(tmp_path, site=SITE["site"] | {"id": "بئر-7"}, arrays=arrays)
    config = home_assistant.config(site, [*home_assistant._WHERE_MEASURED, "time", "rc"])
    assert re.fullmatch(
        r"homeassistant/device/[A-Za-z0-9_-]+/config", home_assistant.config_topic(site)
    )
    entities = config["components"]
    assert len({entity["unique_id"] for entity in entities.values()}) == len(entities) > 30
    assert [entity.get("device_class") for entity in entities.values()].count("power") == 6
    for key, entity in entities.items():
        assert re.fullmatch(r"[A-Za-z0-9_-]+", key)
        kind = entity.get("device_class")
        if kind == "enum":
            assert entity["options"] and not {"state_class", "unit_of_measurement"} & set(entity)
        elif kind not in (None, "problem"):
            assert entity["unit_of_measurement"] in UNITS[kind]
            assert (entity["state_class"] == "total_increasing") == (kind == "energy")


def test_discovery_and_then_the_state_follow_a_restart_of_home_assistant(tmp_path, broker, office):
    station = Station(tmp_path, broker.settings)
    station.record()
    with station:
        wait_for(office.records)
        office.publish("homeassistant/status", "online")
        wait_for(lambda: len(office.json("/state")) == 2)
        assert [heard.topic.rpartition("/")[2] for heard in office.messages[-2:]] == [
            "config",
            "state",
        ]


def test_discovery_can_be_turned_off(tmp_path, broker, office):
    with Station(tmp_path, broker.settings | {"home_assistant": False}) as station:
        station.record()
        wait_for(office.records)
    assert all(heard.topic.startswith("pvwarden/") for heard in office.messages)


def test_energy_does_not_dip_for_a_zero_a_gap_or_a_lost_store(tmp_path, broker, office):
    def record(station, **values):
        count = len(office.records())
        station.record(**values)
        wait_for(lambda: len(office.records()) > count)

    with Station(tmp_path, broker.settings) as station:
        for values in [{"pv_power": 600}, {"pv_power": 0}, {}, {"pv_power": -5}, {"pv_power": 600}]:
            record(station, **values)
    shutil.rmtree(station.site.storage.path)
    with Station(tmp_path, broker.settings) as station:
        record(station, pv_power=600)
        record(station, pv_power=600)
    energies = [state["pv_energy"] for state in office.json("/state")]
    assert energies == [0.01, 0.01, 0.01, 0.01, 0.02, 0.02, 0.03]


@given(st.lists(st.integers(0, 10**9)), st.binary())
def test_a_counter_only_grows_whatever_the_store_says(totals, retained):
    counters = Counters()
    counters.recall(retained)
    published = [counters.steady({"pv_energy": total / 1e4})["pv_energy"] for total in totals]
    assert published == sorted(published)
    if totals == sorted(totals):
        assert published == [total / 1e4 for total in totals]
