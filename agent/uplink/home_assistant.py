"""Home Assistant's MQTT discovery: the site as one device whose entities read `state`."""

import re
from collections.abc import Collection
from typing import NamedTuple

from agent.records import describe
from agent.site import Site
from agent.uplink.topics import site_topic
from firmware_bridge.channels import base_name

STATUS_TOPIC = "homeassistant/status"


class _Sensor(NamedTuple):
    name: str
    device_class: str | None
    unit: str | None = None
    scale: int = 1


_OF_ARRAY = {
    "pv_power": _Sensor("Array power", "power", "W"),
    "expected_power": _Sensor("Expected power", "power", "W"),
    "lost_power": _Sensor("Power lost to faults", "power", "W"),
    "pv_voltage": _Sensor("Array voltage", "voltage", "V"),
    "pv_current": _Sensor("Array current", "current", "A"),
    "pv_energy": _Sensor("Array energy", "energy", "kWh"),
    "poa_estimate": _Sensor("Irradiance on the array", "irradiance", "W/m²"),
    "finding": _Sensor("Array finding", "enum"),
}
_OF_BATTERY = {
    "battery_voltage": _Sensor("Battery voltage", "voltage", "V"),
    "net_current": _Sensor("Battery current", "current", "A"),
    "soc": _Sensor("Battery charge", "battery", "%", 100),
    "battery_in_energy": _Sensor("Energy into the battery", "energy", "kWh"),
    "battery_out_energy": _Sensor("Energy out of the battery", "energy", "kWh"),
    "resistance": _Sensor("Battery resistance", None, "mΩ", 1000),
    "capacity": _Sensor("Battery capacity", None, "Ah"),
}
# These appear once the site has given a value for them.
_WHERE_MEASURED = {
    "autonomy": _Sensor("Autonomy", "duration", "h"),
    "charge_stage": _Sensor("Charge stage", "enum"),
    "charge_current": _Sensor("Charge current", "current", "A"),
    "load_current": _Sensor("Load current", "current", "A"),
    "load_energy": _Sensor("Load energy", "energy", "kWh"),
    "ghi": _Sensor("Horizontal irradiance", "irradiance", "W/m²"),
    "poa_global": _Sensor("Irradiance sensor", "irradiance", "W/m²"),
    "temp_air": _Sensor("Air temperature", "temperature", "°C"),
    "temp_module": _Sensor("Module temperature", "temperature", "°C"),
    "temp_battery": _Sensor("Battery temperature", "temperature", "°C"),
    "wind_speed": _Sensor("Wind speed", "wind_speed", "m/s"),
}
_SENSORS = _OF_ARRAY | _OF_BATTERY | _WHERE_MEASURED

_OF_ALERTS: dict[str, dict[str, object]] = {
    "problem": {
        "platform": "binary_sensor",
        "name": "Problem",
        "device_class": "problem",
        "value_template": "{{ 'ON' if value_json.alerts else 'OFF' }}",
    },
    "alerts": {
        "platform": "sensor",
        "name": "Standing alerts",
        "state_class": "measurement",
        "value_template": "{{ value_json.alerts | count }}",
    },
    "worst_alert": {
        "platform": "sensor",
        "name": "Worst alert",
        # Home Assistant refuses a state longer than 255 characters.
        "value_template": "{{ (value_json.worst_alert or 'No alert')[:255] }}",
    },
}


def config_topic(site: Site) -> str:
    return f"homeassistant/device/{_device_id(site)}/config"


def config(site: Site, seen: Collection[str]) -> dict[str, object]:
    """`seen` holds the keys that the site's state has had."""
    keys = {site.column(array, name) for array in site.arrays for name in _OF_ARRAY}
    keys |= set(_OF_BATTERY if site.battery else ())
    keys |= {key for key in seen if base_name(key) in _SENSORS}
    entities = _OF_ALERTS | {key: _entity(key) for key in sorted(keys)}
    device = _device_id(site)
    return {
        "device": {"identifiers": [device], "name": site.id, "model": "Stand-alone PV site"},
        "origin": {"name": "pvwarden"},
        "state_topic": site_topic(site.id, "state"),
        "availability_topic": site_topic(site.id, "status"),
        "qos": 1,
        "components": {
            _plain(key): entity | {"unique_id": f"{device}--{_plain(key)}"}
            for key, entity in entities.items()
        },
    }


def _entity(key: str) -> dict[str, object]:
    array, _, name = key.rpartition(".")
    sensor = _SENSORS[name]
    value = f"value_json['{key}']"
    if sensor.scale != 1:
        value = f"({value} * {sensor.scale}) | round(2)"
    entity: dict[str, object] = {
        "platform": "sensor",
        "name": f"{sensor.name} ({array})" if array else sensor.name,
        # `None` makes the entity unknown; a zero would look like a reading, or a meter's reset.
        "value_template": f"{{{{ {value} if '{key}' in value_json else None }}}}",
    }
    if sensor.device_class:
        entity["device_class"] = sensor.device_class
    if sensor.device_class == "enum":
        return entity | {"options": describe(key).labels}
    state_class = "total_increasing" if sensor.device_class == "energy" else "measurement"
    return entity | {"unit_of_measurement": sensor.unit, "state_class": state_class}


def _device_id(site: Site) -> str:
    return f"pvwarden_{_plain(site.id)}"


def _plain(name: str) -> str:
    """Discovery allows only ASCII letters, digits, `_` and `-` in an id."""
    return re.sub(r"[^\w-]", lambda m: f"-{ord(m[0]):x}-", name.replace(".", "__"), flags=re.ASCII)
